/* Error codes as the Java exception classes that HDFS clients match on. */
#pragma once

/* Codes with no class of their own become java.io.IOException. */
const char *exception_class(int code);

/* Classes with no code of their own become ERR_IO. */
int exception_code(const char *class_name);
