/**
 * Revokes one token, grant or session, or every token that was issued for a user, client or API key before it
 * reached `version`.
 */
export type Revocation =
  | { readonly kind: 'token' | 'grant' | 'session'; readonly id: string }
  | { readonly kind: 'user' | 'client' | 'api_key'; readonly id: string; readonly version: number }

type TokenClaims = Readonly<Record<string, unknown>>

export interface RevocationList {
  /** `expiresAt` is the time, in milliseconds, by which every token that the entry affects has expired. */
  add(revocation: Revocation, expiresAt: number): void
  /**
   * Returns the kind of revocation that applies to a token with these claims, or `undefined` if none does.
   */
  causeFor(claims: TokenClaims): Revocation['kind'] | undefined
  dropExpired(now: number): void
}

/** For each kind of revocation, these are the claims that hold the id and the version to compare. */
const ties: readonly { kind: Revocation['kind']; id: string; version?: string }[] = [
  { kind: 'token', id: 'jti' },
  { kind: 'grant', id: 'gid' },
  { kind: 'session', id: 'sid' },
  { kind: 'user', id: 'sub', version: 'uver' },
  { kind: 'client', id: 'client_id', version: 'cver' },
  { kind: 'api_key', id: 'api_key_id', version: 'api_key_version' },
]

/** The list compares ids and versions, never times, so a token issued just after a revocation stays valid. */
export function createRevocationList(): RevocationList {
  // A guard may hold 100,000 entries. Maps of small integers save an object for each of them.
  const tables = ties.map((tie) => ({
    ...tie,
    expirySeconds: new Map<unknown, number>(),
    validFromVersion: new Map<unknown, number>(),
  }))

  return {
    add(revocation, expiresAt) {
      const table = tables.find(({ kind }) => kind === revocation.kind)
      if (!table) return
      raise(table.expirySeconds, revocation.id, Math.ceil(expiresAt / 1000))
      if ('version' in revocation) raise(table.validFromVersion, revocation.id, revocation.version)
    },
    causeFor(claims) {
      for (const { kind, id, version, expirySeconds, validFromVersion } of tables) {
        if (!expirySeconds.has(claims[id])) continue
        const held = version && claims[version]
        const needed = validFromVersion.get(claims[id]) ?? Number.POSITIVE_INFINITY
        if (typeof held !== 'number' || held < needed) return kind
      }
      return undefined
    },
    dropExpired(now) {
      for (const { expirySeconds, validFromVersion } of tables) {
        for (const [id, expiry] of expirySeconds) {
          if (expiry * 1000 > now) continue
          expirySeconds.delete(id)
          validFromVersion.delete(id)
        }
      }
    },
  }
}

function raise(numbers: Map<unknown, number>, id: string, value: number): void {
  numbers.set(id, Math.max(value, numbers.get(id) ?? 0))
}
