enum mode { OFF, ON };

int size(void)
{
    int bytes = sizeof(enum mode);
    return bytes; // fact: bytes = 4
}
