# SPDX-License-Identifier: GPL-2.0

define HELP
These set up their own toolchain, kernels and VM:
  make demo                 watch hdparm lock, unlock and erase a drive
  make test [T=WHICH]       lint, the model, KUnit and the main tests in the VM; see Documentation/testing.md
  make test-all [T=WHICH]   those, and the sanitizers, crashes, packages and third-party tools
  make lint                 only the linters
  make bench [LOAD=NAME]    the benchmark; scripts/bench --help lists the loads
  make fuzz                 fuzz the model on the host, guided by coverage
  make soak                 fuzz and race the module, for 30 minutes and a million inputs
  make deb                  packages for Debian's stock kernel, in build/
  make image [PACKAGES=...] a guest for any CI, with QEMU or without, in build/; see Documentation/image.md
  make rust-analyzer        write rust-project.json, for your editor
SECATA_SERIES=7.2 has them use that series of Linux.

These use your own kernel tree and compilers:
  make KDIR=DIR             only build secata.ko
  make install [KDIR=DIR]   install the module, secatactl, its library and the udev rule; takes DESTDIR and PREFIX
  make uninstall [KDIR=DIR]

  make clean                delete what was built; scripts/toolchain purge deletes the cache
endef

.DEFAULT_GOAL := $(if $(KDIR),modules,help)
.PHONY: help demo test test-all lint bench fuzz soak deb image rust-analyzer modules install install-tools uninstall clean

KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local

export HELP T PACKAGES
tree = $(abspath $(patsubst ~/%,$(HOME)/%,$(KDIR)))
release = $(shell sed 's/.*"\(.*\)"/\1/' '$(tree)/include/generated/utsrelease.h')
built_by_clang = $(shell grep -sx CONFIG_CC_IS_CLANG=y '$(tree)/.config')
kbuild = $(MAKE) -C '$(tree)' M='$(CURDIR)' MO='$(CURDIR)/build/kdir' \
	$(if $(LLVM),,$(if $(built_by_clang),LLVM=1))
prefix = $(DESTDIR)$(PREFIX)
# Where the system's Python looks for packages below PREFIX. Empty if it does not look there.
site = $(firstword $(filter $(PREFIX)/lib/% $(PREFIX)/lib64/%, \
	$(shell /usr/bin/python3 -c 'import site; print(*site.getsitepackages())')))
unlink_python = $(if $(site),rm -rf '$(DESTDIR)$(site)/secata' '$(DESTDIR)$(site)/'secata-*.dist-info)

help:
	@echo "$$HELP"

demo lint fuzz soak rust-analyzer:
	@scripts/$@

test:
	@scripts/test "$$T"

test-all:
	@scripts/test --all "$$T"

bench:
	@scripts/bench $(LOAD)

deb:
	@scripts/package/build-deb

image:
	@set -f; scripts/package/build-image $$PACKAGES

modules:
	@scripts/package/check-kernel '$(tree)'
	+$(kbuild) modules
	cp build/kdir/secata.ko .

install: modules install-tools
	+$(kbuild) $(if $(DESTDIR),INSTALL_MOD_PATH='$(abspath $(DESTDIR))') modules_install
	$(if $(DESTDIR),,depmod '$(release)')

install-tools:
	install -D -t '$(prefix)/share/secata' tools/secatactl
	install -D -m 644 -t '$(prefix)/share/secata/secata' tools/secata/*.py tools/secata/py.typed VERSION
	install -D -m 644 -t '$(prefix)/share/secata/secata/audit' tools/secata/audit/*.py
	install -D -m 644 -t '$(prefix)/share/secata/secata/dumps' tools/secata/dumps/*.py
	$(unlink_python)
	$(if $(site),scripts/package/link-python '$(prefix)/share/secata/secata' '$(DESTDIR)$(site)')
	install -D -m 644 -t '$(prefix)/share/man/man1' Documentation/secatactl.1
	install -D -m 644 -t '$(prefix)/lib/udev/rules.d' scripts/package/60-secata.rules
	install -d '$(prefix)/bin'
	ln -sf ../share/secata/secatactl '$(prefix)/bin/secatactl'

uninstall:
	rm -rf '$(prefix)/share/secata'
	$(unlink_python)
	rm -f '$(prefix)/bin/secatactl' '$(prefix)/share/man/man1/secatactl.1' \
		'$(prefix)/lib/udev/rules.d/60-secata.rules' \
		'$(DESTDIR)/lib/modules/$(release)/updates/'secata.ko*
	$(if $(DESTDIR),,depmod '$(release)')

clean:
	rm -rf build secata.ko rust-project.json
