void defined_elsewhere(void);
int called_back(int *p);
