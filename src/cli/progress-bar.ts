const width = 30
const startOfClearedLine = '\r\x1b[K'

/** Draws only on a terminal. */
export function progressBar(stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>, unit: string) {
  let isShown = false
  return {
    show(done: number, total: number): void {
      if (!stream.isTTY) return
      const share = Math.min(1, done / Math.max(total, 1))
      const bar = '#'.repeat(Math.floor(share * width)).padEnd(width, '.')
      const amount = `${done.toLocaleString('en')} of ${total.toLocaleString('en')} ${unit}`
      stream.write(`${startOfClearedLine}[${bar}] ${Math.floor(share * 100)}%  ${amount}`)
      isShown = true
    },
    clear(): void {
      if (isShown) stream.write(startOfClearedLine)
      isShown = false
    },
  }
}
