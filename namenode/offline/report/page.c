#include "namenode/offline/report/page.h"

#include "namenode/offline/report/html.h"

static const char head[] =
    "<!doctype html>\n"
    "<html lang=\"en\">\n"
    "<head>\n"
    "<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\"\n"
    "      content=\"default-src 'none'; style-src 'unsafe-inline'\">\n";

static const char text_style[] =
    ":root { color-scheme: light dark; --paper: #fff; --card: #f2f5f7; --ink: #17212b;\n"
    "  --faint: #55616d; --rule: #dbe1e6; --accent: #0b6bb8; --alarm: #b34700 }\n"
    "@media screen and (prefers-color-scheme: dark) {\n"
    "  :root { --paper: #12171c; --card: #1d252d; --ink: #e6ebf0; --faint: #a0acb8;\n"
    "    --rule: #313c47; --accent: #62b4f7; --alarm: #ffab5e } }\n"
    "body { max-width: 54rem; margin: 0 auto; padding: 1.5rem 1rem 3rem;\n"
    "  font: 1rem/1.5 system-ui, sans-serif; background: var(--paper); color: var(--ink);\n"
    "  overflow-wrap: break-word }\n"
    "h1 { margin: .5rem 0; font-size: clamp(1.6rem, 6vw, 2.1rem); line-height: 1.2 }\n"
    "h1 strong { color: var(--accent) }\n"
    "h2 { margin: 2.5rem 0 .25rem; font-size: 1.25rem }\n"
    "h3 { margin: 1.75rem 0 .25rem; font-size: 1rem }\n"
    "a { color: inherit }\n"
    "p { margin: .5rem 0 }\n"
    "small, .note { color: var(--faint); font-size: .875rem; font-weight: normal }\n"
    "small { display: block }\n"
    ".badge { padding: .1rem .6rem; border: 1px solid; border-radius: 1rem; font-size: .875rem;\n"
    "  font-weight: 600 }\n"
    ".warning { padding: .5rem .75rem; border-left: 4px solid var(--alarm);\n"
    "  background: var(--card) }\n"
    "pre { padding: .75rem; border-radius: .5rem; background: var(--card); font-size: .875rem;\n"
    "  white-space: pre-wrap }\n";

static const char table_style[] =
    "table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }\n"
    "th, td { padding: .45rem 0 .45rem .75rem; border-top: 1px solid var(--rule);\n"
    "  text-align: right; vertical-align: baseline; font-weight: normal }\n"
    "th:first-child { padding-left: 0; text-align: left }\n"
    "thead th { border: 0; color: var(--faint); font-size: .875rem }\n"
    "#savings { margin: 1rem 0; padding: .5rem 1rem; border-radius: .5rem;\n"
    "  background: var(--card) }\n"
    "#savings td { font-size: clamp(1rem, 4vw, 1.5rem); font-weight: 600;\n"
    "  overflow-wrap: anywhere }\n"
    "#costs td { font-weight: 600; white-space: nowrap }\n"
    "#reasons td:last-child { width: 30% }\n"
    "#reasons span { display: block; height: .7rem; border-left: 1px solid var(--accent);\n"
    "  background: var(--accent); print-color-adjust: exact }\n"
    "#assumptions th { width: 5.5rem; color: var(--faint) }\n"
    "#assumptions td { text-align: left; overflow-wrap: anywhere }\n"
    ".wide { overflow-x: auto }\n"
    ".wide tbody { white-space: nowrap }\n"
    ".chosen > * { font-weight: 700 }\n"
    "@media (max-width: 32rem) { .wide { font-size: .8rem }\n"
    "  .wide thead th { font-size: .75rem } .wide tr > * + * { padding-left: .4rem }\n"
    "  #assumptions :is(th, td) { display: block; padding-left: 0 }\n"
    "  #assumptions th { width: auto; padding-bottom: 0 }\n"
    "  #assumptions td { padding-top: 0; border: 0 } }\n";

static const char plot_style[] =
    "figure { display: flow-root; margin: .75rem 0 0; break-inside: avoid }\n"
    "figure svg { overflow: visible }\n"
    ".legend { display: flex; flex-wrap: wrap; gap: 0 1.25rem; margin: 0; padding: 0;\n"
    "  list-style: none; font-size: .875rem }\n"
    ".legend svg { width: 26px; height: 12px; margin-right: .4rem }\n"
    ".plot { display: block; width: calc(100% - 56px); height: clamp(150px, 30vw, 200px);\n"
    "  margin: 38px 14px 30px 42px }\n"
    ".plot line { stroke: var(--rule) }\n"
    ".plot text { fill: var(--faint); font-size: 12px }\n"
    ".value { text-anchor: end }\n"
    ".time { text-anchor: middle }\n"
    ".solid, .dashed { fill: none; stroke-linejoin: round; vector-effect: non-scaling-stroke }\n"
    ".solid { stroke: var(--accent); stroke-width: 2 }\n"
    ".dashed { stroke: var(--ink); stroke-width: 1.25; stroke-dasharray: 4 3 }\n"
    ".area { fill: var(--accent); opacity: .14 }\n"
    ".range { fill: var(--accent); opacity: .25 }\n"
    ".dashed-range { fill: var(--ink); opacity: .12 }\n"
    ".mark { fill: var(--alarm) }\n"
    "@media (max-width: 32rem) { .solid { stroke-width: 1.5 } .dashed { stroke-width: 1 } }\n";

void page_write(FILE *out, const struct page *page)
{
    fputs(head, out);
    fputs("<title>Simulated savings: ", out);
    html_write_text(out, page->load_name);
    fprintf(out, "</title>\n<style>\n%s%s%s</style>\n", text_style, table_style, plot_style);
    fputs("</head>\n<body>\n<main>\n", out);
    section_write_answer(out, page);
    section_write_plots(out, page);
    section_write_costs(out, page);
    section_write_assumptions(out, page);
    fputs("</main>\n</body>\n</html>\n", out);
}
