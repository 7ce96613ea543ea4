/* Pins as operators write them: "cold", "winter,weekend", "hot,no-tide" or "learned". */
#pragma once

#include "namenode/energy/classify/classifier.h"

struct pin_text {
    char text[48];
};

/* Failure leaves `pin` unchanged. */
int pin_parse(const char *text, struct class_pin *pin, struct error *err);

/* What pin_parse() reads. */
struct pin_text pin_text(struct class_pin pin);
