int branch(void)
{
#if defined __aarch64__ && defined __linux__ && !defined __s390x__
    int taken = (char)-1;
#else
    int taken = 0;
#endif
    return taken; // fact: taken = 255
}
