/* A slab is aligned to its own size, so an object's address leads to the header. */
#include "common/slab.h"

#include <assert.h>
#include <malloc.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "common/array.h"

/* AddressSanitizer can watch only what comes from malloc(). */
#if defined(__SANITIZE_ADDRESS__)
#define USES_MALLOC true
#elif defined(__has_feature)
#define USES_MALLOC __has_feature(address_sanitizer)
#else
#define USES_MALLOC false
#endif

#define SLAB_BYTES ((size_t)256 * 1024)

struct slab {
    struct list link; /* In `home`, while it has room. */
    struct list *home;
    void *freed; /* Each starts with the address of the next. */
    uint32_t object_size;
    uint32_t capacity;
    uint32_t used_count;
    _Alignas(64) char objects[];
};

static size_t misalignment(const void *address)
{
    return (uintptr_t)address % SLAB_BYTES;
}

static struct slab *slab_of(const void *object)
{
    return (void *)((char *)object - misalignment(object));
}

/* Failing to unmap only wastes addresses. */
static void unmap(void *start, size_t size)
{
    if (size > 0)
        (void)munmap(start, size);
}

static void add_slab(struct list *home, size_t object_size)
{
    char *mapped =
        mmap(NULL, 2 * SLAB_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        out_of_memory();
    size_t before = SLAB_BYTES - misalignment(mapped);
    unmap(mapped, before);
    unmap(mapped + before + SLAB_BYTES, SLAB_BYTES - before);

    struct slab *slab = (void *)(mapped + before);
    slab->home = home;
    slab->object_size = (uint32_t)object_size;
    slab->capacity = (uint32_t)((SLAB_BYTES - sizeof *slab) / object_size);
    list_append(home, &slab->link);
}

static void drop_slab(struct slab *slab)
{
    list_remove(&slab->link);
    unmap(slab, SLAB_BYTES);
}

void slabs_init(struct slabs *slabs)
{
    for (size_t i = 0; i < COUNT_OF(slabs->with_room); i++)
        list_init(&slabs->with_room[i]);
}

void slabs_free(struct slabs *slabs)
{
    for (size_t i = 0; i < COUNT_OF(slabs->with_room); i++) {
        LIST_EACH (link, &slabs->with_room[i])
            drop_slab(CONTAINER_OF(link, struct slab, link));
    }
}

void *slab_alloc(struct slabs *slabs, size_t size)
{
    assert(size > 0 && size <= SLAB_OBJECT_MAX);
    if (USES_MALLOC)
        return must_calloc(1, size);
    size_t grains = (size + SLAB_GRAIN - 1) / SLAB_GRAIN;
    struct list *home = &slabs->with_room[grains - 1];
    if (list_is_empty(home))
        add_slab(home, grains * SLAB_GRAIN);

    struct slab *slab = CONTAINER_OF(home->next, struct slab, link);
    void *object = slab->freed;
    if (object != NULL)
        memcpy(&slab->freed, object, sizeof slab->freed);
    else /* Those in use have no gaps between them. */
        object = slab->objects + (size_t)slab->used_count * slab->object_size;
    if (++slab->used_count == slab->capacity)
        list_remove(&slab->link);
    return memset(object, 0, slab->object_size);
}

void slab_free(void *object)
{
    if (USES_MALLOC || object == NULL) {
        free(object);
        return;
    }
    struct slab *slab = slab_of(object);
    memcpy(object, &slab->freed, sizeof slab->freed);
    slab->freed = object;
    if (slab->used_count-- == slab->capacity)
        list_append(slab->home, &slab->link);
    /* The last with room stays, or one object that comes and goes would map a slab each time. */
    if (slab->used_count == 0 && slab->home->next != slab->home->previous)
        drop_slab(slab);
}

size_t slab_object_size(const void *object)
{
    return USES_MALLOC ? malloc_usable_size((void *)object) : slab_of(object)->object_size;
}
