void after(int seconds, void (^action)(int));
