// IAR, SDCC and Keil place variables and number interrupts in syntax of their own.
unsigned char latch @ 0x20;
const int version @ ".header" = 3;
__xdata __at(0x1000) unsigned char window;
unsigned char port _at_ 0x90;
int ticks;

void tick(void) interrupt 3 using 1 { ticks++; }
void serial(void) __interrupt(4) { ticks = 0; }

int read_back(void)
{
    latch = 1, window = 2, port = 3;
    return latch + window + port; // fact: latch unknown; window unknown; port unknown
}
