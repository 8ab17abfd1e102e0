import { InvalidArgumentError } from 'commander'

/** Collects the values of an option that may be repeated. */
export const collect = (value: string, earlier: string[] = []) => [...earlier, value]

export function inSeconds(time: string): number {
  const [, count, unit] = /^([1-9]\d{0,5})([smhd])$/.exec(time) ?? []
  const seconds = { s: 1, m: 60, h: 3600, d: 86_400 }[unit ?? '']
  if (!seconds) throw new InvalidArgumentError('Expected a time such as 30m, 12h or 14d.')
  return Number(count) * seconds
}
