import { expect } from 'vitest'

async function latencies(call, goesOn) {
  const all = []
  while (goesOn(all.length)) {
    const start = performance.now()
    await call()
    all.push(performance.now() - start)
  }
  return all.sort((a, b) => a - b)
}

/** Makes `call` over and over while `trouble` runs. None may take over 10 times its usual time, or 300 ms. */
export async function expectUndisturbed(call, trouble, label = '') {
  const usual = (await latencies(call, (count) => count < 100))[50]
  let isOver = false
  const [during] = await Promise.all([
    latencies(call, () => !isOver),
    trouble().finally(() => (isOver = true)),
  ])
  const slowest = during.at(-1)
  console.info(
    `${label} usual ${usual.toFixed(1)} ms; slowest of ${during.length} calls ${slowest.toFixed(1)} ms`,
  )
  expect.soft(slowest, label).toBeLessThan(Math.max(10 * usual, 300))
}
