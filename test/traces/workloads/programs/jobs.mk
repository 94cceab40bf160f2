objects := $(addsuffix .o,a b c d e f)

all: $(objects)
	+$(MAKE) -f $(firstword $(MAKEFILE_LIST)) slow1 slow2 interrupt
%.o:
	echo 'int $*;' | cc -xc -c -o $@ -
slow%:
	sleep 5
interrupt:
	sleep 0.1; kill -TERM 0
