const width = 30
const startOfClearedLine = '\r\x1b[K'

/** Draws only on a terminal. */
export function progressBar(stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>, unit: string) {
  let isShown = false
  function draw(line: string): void {
    if (!stream.isTTY) return
    stream.write(startOfClearedLine + line)
    isShown = true
  }

  return {
    /** Shows a running count while the total is unknown. */
    count: (done: number, what: string): void => draw(`${done.toLocaleString('en')} ${what}`),
    show(done: number, total: number): void {
      const share = Math.min(1, done / Math.max(total, 1))
      const bar = '#'.repeat(Math.floor(share * width)).padEnd(width, '.')
      const amount = `${done.toLocaleString('en')} of ${total.toLocaleString('en')} ${unit}`
      draw(`[${bar}] ${Math.floor(share * 100)}%  ${amount}`)
    },
    clear(): void {
      if (isShown) stream.write(startOfClearedLine)
      isShown = false
    },
  }
}
