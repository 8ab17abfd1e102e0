import type { Effort } from './comparison.js'

/** Works for so many seconds, and gives its rate. */
export type Measure = (seconds: number) => Promise<number>

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1)
  return middle.reduce((sum, value) => sum + value, 0) / middle.length
}

/** Until two rounds in a row fail to beat the best so far by 3%. */
async function warmUp(measure: Measure, { mostWarmUps, roundSeconds }: Effort) {
  let best = 0
  for (let round = 0, flat = 0; round < mostWarmUps && flat < 2; round++) {
    const rate = await measure(roundSeconds)
    flat = rate > best * 1.03 ? 0 : flat + 1
    best = Math.max(best, rate)
  }
}

/** Each side's median rate. Who goes first alternates, so that a drift in the machine's speed favours nobody. */
export async function interleave(measures: readonly Measure[], effort: Effort): Promise<number[]> {
  for (const measure of measures) await warmUp(measure, effort)
  const sides = measures.map((measure) => ({ measure, rates: [] as number[] }))
  for (let round = 0; round < effort.rounds; round++) {
    for (const { measure, rates } of round % 2 ? sides.toReversed() : sides) {
      rates.push(await measure(effort.roundSeconds))
    }
  }
  return sides.map(({ rates }) => median(rates))
}
