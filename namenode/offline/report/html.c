#include "namenode/offline/report/html.h"

#include <math.h>
#include <string.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/text.h"

/* From here on, digits and commas would not fit in a units_text. */
#define GROUPED_MAX 1e15

/* `apostrophe` is the markup that stands for one. */
static void write_escaped(FILE *out, const char *text, const char *apostrophe)
{
    size_t size = strlen(text);
    size_t shown_size = (size + 2) * strlen("\\xNN");
    char *shown = text_escape(must_calloc(shown_size, 1), shown_size, text, size);
    for (const char *at = shown; *at != '\0'; at++) {
        if (*at == '\'')
            fputs(apostrophe, out);
        else if (strchr("&<>\"", *at) != NULL)
            fprintf(out, "&#%d;", *at);
        else
            fputc(*at, out);
    }
    free(shown);
}

void html_write_text(FILE *out, const char *text)
{
    write_escaped(out, text, "&#39;");
}

void html_write_shell_word(FILE *out, const char *word)
{
    const char *plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
    const char *quote = word[0] != '\0' && word[strspn(word, plain)] == '\0' ? "" : "&#39;";
    fputs(quote, out);
    write_escaped(out, word, "&#39;\\&#39;&#39;");
    fputs(quote, out);
}

struct units_text html_fixed(double number, int decimals)
{
    struct units_text shown = {""};
    if (!(fabs(number) < GROUPED_MAX)) {
        snprintf(shown.text, sizeof shown.text, "%.3g", number);
        return shown;
    }
    char digits[sizeof shown.text];
    snprintf(digits, sizeof digits, "%.*f", decimals, fabs(number));
    size_t used = 0;
    if (number < 0 && strpbrk(digits, "123456789") != NULL)
        shown.text[used++] = '-';
    size_t whole_size = strcspn(digits, ".");
    for (size_t i = 0; digits[i] != '\0' && used + 2 < sizeof shown.text; i++) {
        if (i > 0 && i < whole_size && (whole_size - i) % 3 == 0)
            shown.text[used++] = ',';
        shown.text[used++] = digits[i];
    }
    return shown;
}

struct units_text html_amount(double number)
{
    const int decimals_max = 4;
    if (fabs(number) < pow(10, -decimals_max) / 2)
        return html_fixed(0, 0);
    int decimals = 2 - (int)floor(log10(fabs(number)));
    return html_fixed(number, MAX(MIN(decimals, decimals_max), 0));
}

struct units_text html_money(double amount)
{
    return html_fixed(amount, fabs(amount) < 1000 ? 2 : 0);
}

struct units_text html_percent(double part)
{
    double percent = 100 * part;
    if (fabs(percent) < 1e-9)
        return (struct units_text){"0%"};
    if (percent > 0 && percent < 0.01)
        return (struct units_text){"&lt;0.01%"};
    struct units_text shown;
    snprintf(shown.text, sizeof shown.text, "%s%%",
             html_fixed(percent, fabs(percent) < 1 ? 2 : 1).text);
    return shown;
}

struct units_text html_duration(uint64_t ms)
{
    static const struct {
        uint64_t ms;
        const char *name;
    } units[] = {{DAY_MS, "day"}, {HOUR_MS, "hour"}, {MINUTE_MS, "minute"}, {SECOND_MS, "second"}};
    size_t at = 0;
    while (at + 1 < COUNT_OF(units) && ms < 2 * units[at].ms && ms != units[at].ms)
        at++;
    double count = (double)ms / (double)units[at].ms;
    struct units_text shown;
    snprintf(shown.text, sizeof shown.text, "%.6g %s%s",
             ms < SECOND_MS ? count : round(10 * count) / 10, units[at].name,
             ms == units[at].ms ? "" : "s");
    return shown;
}
