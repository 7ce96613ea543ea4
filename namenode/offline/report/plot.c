/* Lines are drawn in an inner SVG that stretches to any width. Labels and marks stand in the outer
 * one, placed by percentages, so that they keep their size on a phone. */
#include "namenode/offline/report/plot.h"

#include <math.h>

#include "namenode/offline/report/html.h"

enum {
    /* The inner SVG is this wide and high. */
    CANVAS_SIZE = 1000
};

struct canvas {
    FILE *out;
    const struct plot *plot;
    const struct timeline *timeline;
    double top; /* The value at its upper edge. */
};

static double percent_across(const struct canvas *canvas, uint64_t time_ms)
{
    const struct timeline *timeline = canvas->timeline;
    return 100 * (double)(time_ms - timeline->start_ms) /
           (double)(timeline->end_ms - timeline->start_ms);
}

static double x_of(const struct canvas *canvas, uint64_t time_ms)
{
    return percent_across(canvas, time_ms) * CANVAS_SIZE / 100;
}

static double y_of(const struct canvas *canvas, double value)
{
    return CANVAS_SIZE * (1 - value / canvas->top);
}

static double line_value(const struct plot *plot, const struct column *column,
                         enum quantity quantity)
{
    return plot->is_of_peaks ? column->spreads[quantity].at_peak : column->spreads[quantity].mean;
}

static bool has_range(const struct canvas *canvas)
{
    return !canvas->plot->is_of_peaks && canvas->timeline->column_ms > 0;
}

static bool is_marked(const struct canvas *canvas, const struct column *column)
{
    return canvas->plot->is_of_peaks && column->is_overloaded;
}

static double highest_value(const struct plot *plot, const struct timeline *timeline)
{
    double most = 0;
    ARRAY_EACH (column, &timeline->columns) {
        most = fmax(most, column->spreads[plot->solid.quantity].most);
        const struct spread *dashed = &column->spreads[plot->dashed.quantity];
        most = fmax(most, plot->is_of_peaks ? dashed->at_peak : dashed->most);
    }
    return most;
}

/* The legend */

static void write_key(FILE *out, const char *shape, const char *name)
{
    fprintf(out, "<li><svg aria-hidden=\"true\">%s</svg>%s</li>\n", shape, name);
}

static void write_legend(const struct canvas *canvas)
{
    FILE *out = canvas->out;
    fputs("<ul class=\"legend\">\n", out);
    write_key(out, "<path class=\"solid\" d=\"M0 6H26\"/>", canvas->plot->solid.name);
    write_key(out, "<path class=\"dashed\" d=\"M0 6H26\"/>", canvas->plot->dashed.name);
    if (has_range(canvas))
        write_key(out, "<path class=\"range\" d=\"M0 0H26V12H0\"/>", "Lowest to highest");
    bool has_marks = false;
    ARRAY_EACH (column, &canvas->timeline->columns)
        has_marks |= is_marked(canvas, column);
    if (has_marks)
        write_key(out, "<path class=\"mark\" d=\"M12 1h10l-5 10z\"/>", "Overloaded");
    fputs("</ul>\n", out);
}

/* The axes */

static void write_value_axis(FILE *out, const struct value_axis *axis)
{
    fprintf(out, "<text x=\"-42\" y=\"-18\">%s</text>\n", axis->unit);
    for (int i = 0; i <= axis->step_count; i++) {
        double y = 100 - 100.0 * i / axis->step_count;
        fprintf(out, "<line x2=\"100%%\" y1=\"%.2f%%\" y2=\"%.2f%%\"/>", y, y);
        fprintf(out, "<text class=\"value\" x=\"-6\" y=\"%.2f%%\" dy=\"4\">%s</text>\n", y,
                html_fixed(i * axis->step, axis->step < 1 ? 1 : 0).text);
    }
}

static void write_time_axis(const struct canvas *canvas)
{
    struct time_axis axis = axes_fit_times(canvas->timeline);
    for (size_t i = 0; i < axis.count; i++) {
        double x = percent_across(canvas, axis.marks[i].time_ms);
        fprintf(canvas->out, "<line x1=\"%.2f%%\" x2=\"%.2f%%\" y2=\"102%%\"/>", x, x);
        fprintf(canvas->out, "<text class=\"time\" x=\"%.2f%%\" y=\"100%%\" dy=\"18\">%s</text>\n",
                x, axis.marks[i].label.text);
    }
}

/* The lines. A value holds through its column, so each is a staircase. */

static void write_stair(const struct canvas *canvas, double value, uint64_t until_ms)
{
    fprintf(canvas->out, "V%.1fH%.1f", y_of(canvas, value), x_of(canvas, until_ms));
}

static void write_line(const struct canvas *canvas, const char *style, enum quantity quantity,
                       bool is_closed)
{
    double first = line_value(canvas->plot, canvas->timeline->columns.items, quantity);
    fprintf(canvas->out, "<path class=\"%s\" d=\"M0 %.1f", style,
            y_of(canvas, is_closed ? 0 : first));
    ARRAY_EACH (column, &canvas->timeline->columns)
        write_stair(canvas, line_value(canvas->plot, column, quantity), column->end_ms);
    if (is_closed)
        write_stair(canvas, 0, canvas->timeline->start_ms);
    fputs("\"/>\n", canvas->out);
}

/* Out along the highest values, and back along the lowest. */
static void write_range(const struct canvas *canvas, const char *style, enum quantity quantity)
{
    const struct column *columns = canvas->timeline->columns.items;
    size_t count = canvas->timeline->columns.count;
    fprintf(canvas->out, "<path class=\"%s\" d=\"M0 %.1f", style,
            y_of(canvas, columns->spreads[quantity].least));
    for (size_t i = 0; i < count; i++)
        write_stair(canvas, columns[i].spreads[quantity].most, columns[i].end_ms);
    for (size_t i = count; i-- > 0;)
        write_stair(canvas, columns[i].spreads[quantity].least, columns[i].start_ms);
    fputs("\"/>\n", canvas->out);
}

static void write_lines(const struct canvas *canvas)
{
    const struct plot *plot = canvas->plot;
    fprintf(canvas->out, "<svg viewBox=\"0 0 %d %d\" preserveAspectRatio=\"none\">\n", CANVAS_SIZE,
            CANVAS_SIZE);
    if (has_range(canvas)) {
        write_range(canvas, "dashed-range", plot->dashed.quantity);
        write_range(canvas, "range", plot->solid.quantity);
    } else {
        write_line(canvas, "area", plot->solid.quantity, true);
    }
    write_line(canvas, "solid", plot->solid.quantity, false);
    write_line(canvas, "dashed", plot->dashed.quantity, false);
    fputs("</svg>\n", canvas->out);
}

static void write_marks(const struct canvas *canvas)
{
    ARRAY_EACH (column, &canvas->timeline->columns) {
        if (is_marked(canvas, column))
            fprintf(canvas->out,
                    "<svg x=\"%.2f%%\"><path class=\"mark\" d=\"M-4 -10h8l-4 8z\"/></svg>\n",
                    percent_across(canvas, (column->start_ms + column->end_ms) / 2));
    }
}

void plot_write(FILE *out, const struct plot *plot, const struct timeline *timeline)
{
    struct value_axis axis = axes_fit_values(plot->measure, highest_value(plot, timeline));
    struct canvas canvas = {out, plot, timeline, axis.step_count * axis.step * axis.unit_value};
    fprintf(out, "<figure id=\"%s\">\n", plot->id);
    write_legend(&canvas);
    fprintf(out, "<svg class=\"plot\" role=\"img\" aria-label=\"%s\">\n", plot->description);
    write_value_axis(out, &axis);
    write_time_axis(&canvas);
    write_lines(&canvas);
    write_marks(&canvas);
    fputs("</svg>\n</figure>\n", out);
}
