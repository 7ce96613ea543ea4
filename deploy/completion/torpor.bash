# shellcheck shell=bash
# Completion for every Torpor program. It reads the program's own --help, so it is never out of
# date, and it does not contact a cluster.

# Each of these three reads a --help, and prints one name on each line.

_torpor_commands() {
    sed -n '/^\(Settings\|Keys\|Example\)/,$d; s/^  \([a-z]\{2,\}\( [a-z]\+\)\?\)\( .*\)\?$/\1/p' |
        grep -v '^torpor'
}

_torpor_options() {
    grep -E '^  (-|    --)' | sed 's/^ *//; s/  .*//' | grep -oE -- '--[a-z][a-z0-9-]*'
}

_torpor_settings() {
    sed -n 's/^  \([a-z_]\+\.[a-z0-9_.]\+\)\( = .*\)\?$/\1=/p'
}

# _torpor_live_settings PROGRAM: those that `torpor energy set` can change.
_torpor_live_settings() {
    "$1-namenode" --help | _torpor_settings | grep -E '^(energy|power)\.' | grep -vxF power.dir=
}

# _torpor_candidates PROGRAM [EARLIER_WORD]... CURRENT_WORD: prints nothing where a file may do.
_torpor_candidates() {
    local program=$1 earlier=" ${*:2:$#-2} " current=${*: -1} previous=${*: -2:1}
    local name command='' words next=()
    if [[ $previous == --set ]]; then
        if [[ $program != *node ]]; then
            "${program%torpor*}torpor-namenode" --help
            [[ $program != *local ]] || "${program%torpor*}torpor-datanode" --help
        else
            "$program" --help
        fi | _torpor_settings
        return
    fi

    while read -r name; do
        if [[ $earlier == *" $name "* ]]; then
            command=$name
        elif [[ $name == *' '* && $previous == "${name% *}" ]]; then
            next+=("${name#* }")
        fi
    done < <("$program" --help | _torpor_commands)

    if [[ $current == -* ]]; then
        read -ra words <<<"$command"
        "$program" "${words[@]}" --help | _torpor_options
    elif [[ $command == 'energy set' ]]; then
        _torpor_live_settings "$program"
    elif [[ $command == 'energy reset' ]]; then
        _torpor_live_settings "$program" | tr -d =
    elif [[ -z $command && ${#next[@]} -gt 0 ]]; then
        printf '%s\n' "${next[@]}"
    elif [[ -z $command && $previous != --* ]]; then
        "$program" --help | _torpor_commands | cut -d ' ' -f 1
    fi
}

_torpor_complete() {
    local candidates
    candidates=$(_torpor_candidates "${COMP_WORDS[@]:0:COMP_CWORD+1}" 2>/dev/null | sort -u)
    mapfile -t COMPREPLY < <(compgen -W "$candidates" -- "${COMP_WORDS[COMP_CWORD]}")
    if [[ ${COMPREPLY[0]:-} == *= ]]; then
        compopt -o nospace 2>/dev/null
    fi
    return 0
}

complete -o default -F _torpor_complete torpor torpor-{namenode,datanode,local,plan,power}
