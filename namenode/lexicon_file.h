/* Reading a lexicon that `torpor-plan lexicon` made. */
#pragma once

#include "namenode/energy/classify/lexicon.h"

/* Blocks. The file may be gzipped. On success the caller frees `*lexicon` with lexicon_free(). */
int lexicon_load(const char *path, struct lexicon **lexicon, struct error *err);
