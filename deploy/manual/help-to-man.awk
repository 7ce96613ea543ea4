# Turns the text of one --help into the body of a manual page. `part` chooses:
#
#   program   the synopsis, description and options
#   command   the same as one subsection, without the options of every command
#   settings  only what follows "Settings, with their defaults:"

function escape(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    # Left alone, roff would print these as typographic marks, or take a line for a request.
    gsub(/'/, "\\(aq", text)
    gsub(/`/, "\\(ga", text)
    # A list with no spaces could not be broken over lines.
    if (text ~ /[^ ]*,[^ ]*,[^ ]*,[^ ]*,/)
        gsub(/,/, ",\\:", text)
    return text ~ /^\./ ? "\\&" text : text
}

function start_item(line,    gap) {
    sub(/^ +/, "", line)
    gap = index(line, "  ")
    print ".TP"
    print "\\fB" escape(gap ? substr(line, 1, gap - 1) : line) "\\fR"
    if (gap)
        add_text(substr(line, gap))
    wants_paragraph = 1
}

function add_text(line) {
    sub(/^ +/, "", line)
    if (line != "")
        print escape(line)
}

function start_section(title) {
    print part == "command" ? ".PP\n.I " title : ".SH " toupper(title)
    wants_paragraph = 0
}

BEGIN { is_shown = part != "settings" }

/^Settings.*:$/ && part == "settings" { is_shown = 1; start_section("Settings"); next }
/^Settings.*:$/ && has_settings_page { is_shown = 0 }
/^Options of every command:$/ && part == "command" { is_shown = 0 }
!is_shown { next }

/^Usage: / {
    in_usage = 1
    sub(/^Usage: /, "")
    print part == "command" ? ".SS \"" escape(name) "\"" : ".SH SYNOPSIS"
}
in_usage && $0 == "" {
    in_usage = 0
    print part == "command" ? ".PP" : ".SH DESCRIPTION"
    next
}
in_usage { sub(/^ +/, ""); print "\\fB" escape($0) "\\fR\n.br"; next }

$0 == "" { wants_paragraph = 1; next }
/^[A-Z][a-z, ]*:$/ && length($0) < 48 { start_section(substr($0, 1, length($0) - 1)); next }
/^  [^ ]/ || /^      --[a-z]/ { start_item($0); next }
/^ / { add_text($0); next }
{
    if (wants_paragraph)
        print ".PP"
    wants_paragraph = 0
    add_text($0)
}
