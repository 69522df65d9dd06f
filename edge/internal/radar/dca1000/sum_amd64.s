#include "textflag.h"

// Adds 16 words to two registers of sums.
#define ADD(words, low, high) \
	VPXOR        words, Y4, Y6 \
	VPSLLW       X5, Y6, Y6    \
	VEXTRACTI128 $1, Y6, X7    \
	VPMOVSXWD    X6, Y6        \
	VPMOVSXWD    X7, Y7        \
	VPADDD       Y6, low, low  \
	VPADDD       Y7, high, high

// func sumAVX2(sums []int32, raw []byte, starts []int, flip, spare uint64)
TEXT ·sumAVX2(SB), NOSPLIT, $0-88
	MOVQ         sums_base+0(FP), DI
	MOVQ         sums_len+8(FP), CX
	MOVQ         raw_base+24(FP), SI
	MOVQ         starts_base+48(FP), R8
	MOVQ         starts_len+56(FP), R9
	VMOVQ        flip+72(FP), X4
	VPBROADCASTW X4, Y4
	VMOVQ        spare+80(FP), X5

block:
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1
	VPXOR Y2, Y2, Y2
	VPXOR Y3, Y3, Y3
	XORQ  BX, BX

chirp:
	MOVQ (R8)(BX*8), AX
	ADD((SI)(AX*1), Y0, Y1)
	ADD(32(SI)(AX*1), Y2, Y3)
	INCQ BX
	CMPQ BX, R9
	JLT  chirp

	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	VMOVDQU Y2, 64(DI)
	VMOVDQU Y3, 96(DI)
	ADDQ    $128, DI
	ADDQ    $64, SI
	SUBQ    $32, CX
	JGT     block

	VZEROUPPER
	RET
