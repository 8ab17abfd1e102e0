import type { Needs } from '../../identity/services.js'
import { cursorAt, firstCursor } from '../../platform/changes/revocation-journal.js'
import type { ValidAccessToken } from './verify.js'

interface NewToken {
  readonly tokenId: string
  readonly grantId: string
  /** The scopes of the whole grant, which decide the APIs that hear of its revocation. */
  readonly grantScopes: readonly string[]
}

/** Ties a new token to the clients that its subject token came through. Returns false if one is revoked already. */
export async function recordExchange(
  { store: { exchanges } }: Needs<'store'>,
  { claims, client, audiences }: ValidAccessToken,
  { tokenId, grantId, grantScopes }: NewToken,
): Promise<boolean> {
  const source = { clientId: client.clientId, version: client.version }
  const expiresAt = (claims.exp ?? 0) * 1000
  if (!claims.act)
    return exchanges.record({ kind: 'grant', id: grantId, scopes: grantScopes }, [source], expiresAt)

  // The grant belongs to the first client, and must outlive a service in the middle of the chain.
  const earlier = claims.jti ? await exchanges.sourcesOf(claims.jti) : []
  const others = earlier.filter(({ clientId }) => clientId !== source.clientId)
  return exchanges.record({ kind: 'token', id: tokenId, audiences }, [source, ...others], expiresAt)
}

/** Returns a job that finishes each client's revocation, whose own transaction revokes only one batch of exchanges. */
export function exchangeRevoker({ store, revocations }: Needs<'store' | 'revocations'>) {
  const page = 5000
  let cursor = firstCursor
  return async (): Promise<boolean> => {
    const entries = revocations.after(cursor, page) ?? revocations.after(firstCursor, page) ?? []
    for (const entry of entries) {
      const { change } = entry
      if (change.kind !== 'client') continue
      if (await store.exchanges.revokeEarlier({ clientId: change.id, version: change.version })) return true
      cursor = cursorAt(entry)
    }
    const last = entries.at(-1)
    if (last) cursor = cursorAt(last)
    return entries.length === page
  }
}
