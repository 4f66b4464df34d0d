#define PINS 40
