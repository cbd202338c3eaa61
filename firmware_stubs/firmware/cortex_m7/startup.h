#ifndef STARTUP_H
#define STARTUP_H

#include <stddef.h>

#define UART_INTERRUPT 0

/* A program that enables these interrupts defines their handlers. */
void systick_handler(void);
void uart_handler(void);

/* The most stack that was ever in use, in bytes. */
size_t stack_high_water(void);

#endif
