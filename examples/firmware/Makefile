CC = arm-none-eabi-gcc
CFLAGS = -mcpu=cortex-m4 -mthumb -Os -ffreestanding -fno-tree-loop-distribute-patterns -Wall

console.elf: console.o uart.o
	$(CC) $(CFLAGS) -nostdlib -Wl,--entry=main $^ -o $@

console.o uart.o: uart.h

.PHONY: clean
clean:
	rm -f console.elf *.o
