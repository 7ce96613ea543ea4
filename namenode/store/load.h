/* From a store's rows to the NameNode's state. */
#pragma once

#include "namenode/state.h"
#include "namenode/store/store.h"

/* Loads every row into a new state, by namenode/loading.h. It blocks. */
int store_load(struct store *store, struct state *state, struct error *err);
