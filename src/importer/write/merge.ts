/** An entry taken apart, so that each part can change by itself. A part that it lacks has no key. */
export type Facts = Readonly<Record<string, string | undefined>>

export interface Sides<Value> {
  /** What the source said at the import before. */
  readonly base: Value
  readonly source: Value
  readonly here: Value
}

/** A three-way merge of one value: it is taken from the source only if nothing but the source has changed it. */
export function decide({ base, source, here }: Sides<string | undefined>): 'keep' | 'take' | 'conflict' {
  if (source === base || source === here) return 'keep'
  return here === base ? 'take' : 'conflict'
}

export function merge({ base, source, here }: Sides<Facts>) {
  const keys = [...new Set([...Object.keys(base), ...Object.keys(source)])]
  const where = (verdict: ReturnType<typeof decide>) =>
    keys.filter((key) => decide({ base: base[key], source: source[key], here: here[key] }) === verdict)
  return { taken: where('take'), conflicts: where('conflict') }
}

/** For the ledger. What was not taken keeps its old base, so that every later import reports it again. */
export const nextBase = (base: Facts, source: Facts, conflicts: readonly string[]): string =>
  JSON.stringify({ ...source, ...Object.fromEntries(conflicts.map((key) => [key, base[key]])) })

/** What the files leave unsaid is as it was at the import before. */
export const withUnsaid = (source: Facts, base: Facts, isUnsaid: (key: string) => boolean): Facts => ({
  ...source,
  ...Object.fromEntries(Object.entries(base).filter(([key]) => isUnsaid(key))),
})
