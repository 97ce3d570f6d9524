/* Stands in for the part of AMD's standalone libraries that the manual calls. The test fills in
 * `simulated`, so each call reaches its engine. */
#include <stdint.h>

typedef uint32_t u32;
typedef uintptr_t UINTPTR;
typedef intptr_t INTPTR;
typedef struct { UINTPTR RegBase; } XAxiDma;

enum { XST_SUCCESS, XST_FAILURE };
enum { XAXIDMA_DMA_TO_DEVICE, XAXIDMA_DEVICE_TO_DMA };
#define XAXIDMA_TX_OFFSET 0x00u
#define XAXIDMA_RX_OFFSET 0x30u
#define XAXIDMA_SR_OFFSET 0x04u
#define XAXIDMA_BUFFLEN_OFFSET 0x28u
#define XAXIDMA_IDLE_MASK 0x2u
#define XAXIDMA_ERR_ALL_MASK 0x770u

struct {
    UINTPTR (*read)(UINTPTR offset, UINTPTR unused);
    UINTPTR (*write)(UINTPTR offset, UINTPTR value);
    UINTPTR (*accepts)(UINTPTR channel, UINTPTR bytes);
    UINTPTR (*flush)(UINTPTR start, UINTPTR bytes);
    UINTPTR (*invalidate)(UINTPTR start, UINTPTR bytes);
} simulated;

#define XAxiDma_ReadReg(base, offset) ((u32)simulated.read((base) + (offset), 0))
#define XAxiDma_Reset(dma) ((void)simulated.write((dma)->RegBase, 0x4))
#define XAxiDma_ResetIsDone(dma) (!(XAxiDma_ReadReg((dma)->RegBase, 0) & 0x4))
#define Xil_DCacheFlushRange(start, bytes) ((void)simulated.flush((UINTPTR)(start), (UINTPTR)(bytes)))
#define Xil_DCacheInvalidateRange(start, bytes) ((void)simulated.invalidate((UINTPTR)(start), (UINTPTR)(bytes)))
#define usleep(microseconds) ((void)(microseconds))

static u32 XAxiDma_SimpleTransfer(XAxiDma *dma, UINTPTR start, u32 bytes, int direction)
{
    const UINTPTR channel = dma->RegBase + (direction ? XAXIDMA_RX_OFFSET : XAXIDMA_TX_OFFSET);
    if (start % 64 || !simulated.accepts(channel, bytes))
        return XST_FAILURE;
    simulated.write(channel + 0x18, (u32)start);
    simulated.write(channel + 0x1c, (u32)((uint64_t)start >> 32));
    simulated.write(channel, 0x1);
    simulated.write(channel + XAXIDMA_BUFFLEN_OFFSET, bytes);
    return XST_SUCCESS;
}
