/* What --help prints. */
#pragma once

#include "client/cli/command.h"

void help_print_list(const struct command *const *commands, size_t count);
void help_print_command(const struct command *command);
