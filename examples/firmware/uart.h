#ifndef UART_H
#define UART_H

char uart_read(void);
void uart_write(char byte);

#endif
