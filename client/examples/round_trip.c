/* Stores a line of text in the cluster that TORPOR_NAMENODE names, and reads it back.
 *
 *   cc round_trip.c $(pkg-config --cflags --libs torpor) -o round_trip
 *   ./round_trip /examples/hello.txt
 */
#include <stdio.h>
#include <string.h>

#include <torpor.h>

static int store(struct torpor_client *client, const char *path, const char *text)
{
    struct torpor_writer *writer;
    int rv = torpor_writer_open(client, path, TORPOR_PARENTS | TORPOR_ATOMIC, NULL, &writer);
    if (rv != 0)
        return rv;
    rv = torpor_write(writer, text, strlen(text));
    if (rv != 0) {
        torpor_writer_abort(writer);
        return rv;
    }
    return torpor_writer_close(writer);
}

static int print(struct torpor_client *client, const char *path)
{
    struct torpor_reader *reader;
    int rv = torpor_reader_open(client, path, &reader);
    if (rv != 0)
        return rv;
    char data[4096];
    size_t got;
    while ((rv = torpor_read(reader, data, sizeof data, &got)) == 0 && got > 0)
        fwrite(data, 1, got, stdout);
    torpor_reader_close(reader);
    return rv;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: round_trip NEW_PATH\n");
        return 2;
    }
    struct torpor_client *client;
    int rv = torpor_client_open(NULL, &client);
    if (rv == 0)
        rv = store(client, argv[1], "Hello from libtorpor.\n");
    if (rv == 0)
        rv = print(client, argv[1]);
    if (rv != 0)
        fprintf(stderr, "round_trip: %s\n", torpor_error_message());
    torpor_client_close(client);
    return rv == 0 ? 0 : 1;
}
