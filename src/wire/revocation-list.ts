/** Withdraws one token, grant or session, or all that a user or client was issued below a version. */
export type Revocation =
  | { readonly kind: 'token' | 'grant' | 'session'; readonly id: string }
  | { readonly kind: 'user' | 'client'; readonly id: string; readonly version: number }

type TokenClaims = Readonly<Record<string, unknown>>

export interface RevocationList {
  /** `expiresAt` is when the last token that the entry can concern has expired, in milliseconds. */
  add(revocation: Revocation, expiresAt: number): void
  /** What withdrew the token with these claims, if anything did. */
  causeFor(claims: TokenClaims): Revocation['kind'] | undefined
  dropExpired(now: number): void
}

/** The claims that tie an access token to each thing that can be revoked. */
const ties: readonly { kind: Revocation['kind']; id: string; version?: string }[] = [
  { kind: 'token', id: 'jti' },
  { kind: 'grant', id: 'gid' },
  { kind: 'session', id: 'sid' },
  { kind: 'user', id: 'sub', version: 'uver' },
  { kind: 'client', id: 'client_id', version: 'cver' },
]

interface Entry {
  readonly validFromVersion: number
  readonly expiresAt: number
}

/** Compares ids and versions, never times: a token issued just after a revocation is not caught by it. */
export function createRevocationList(): RevocationList {
  const tables = ties.map((tie) => ({ ...tie, entries: new Map<unknown, Entry>() }))
  return {
    add(revocation, expiresAt) {
      const entries = tables.find(({ kind }) => kind === revocation.kind)?.entries
      const earlier = entries?.get(revocation.id)
      const version = 'version' in revocation ? revocation.version : Number.POSITIVE_INFINITY
      entries?.set(revocation.id, {
        validFromVersion: Math.max(version, earlier?.validFromVersion ?? 0),
        expiresAt: Math.max(expiresAt, earlier?.expiresAt ?? 0),
      })
    },
    causeFor(claims) {
      for (const { kind, id, version, entries } of tables) {
        const entry = entries.get(claims[id])
        if (!entry) continue
        const held = version && claims[version]
        if (typeof held !== 'number' || held < entry.validFromVersion) return kind
      }
      return undefined
    },
    dropExpired(now) {
      for (const { entries } of tables) {
        for (const [id, { expiresAt }] of entries) if (expiresAt <= now) entries.delete(id)
      }
    },
  }
}
