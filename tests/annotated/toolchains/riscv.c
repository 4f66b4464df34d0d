int widths(void)
{
    int pointer = sizeof(char *), registers = __riscv_xlen;
    return pointer + registers; // fact: pointer = 4; registers = 32
}
