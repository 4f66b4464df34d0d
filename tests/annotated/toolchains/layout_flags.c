struct flags { int plain : WIDTH; signed int stated : WIDTH; };
struct pair { char tag; long long value; };

int values(void)
{
    struct flags flags = { 15, 15 };
    int plain = flags.plain, stated = flags.stated, size = sizeof(struct pair);
    return plain + stated + size; // fact: plain = 15; stated = -1; size = 10
}
