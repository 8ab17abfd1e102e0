import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export type KeyUse = 'signing' | 'encryption'

export interface StoredSamlKey {
  readonly provider: string
  readonly use: KeyUse
  readonly certificate: string
  readonly sealedPrivateKey: string
}

export interface ProviderCertificate {
  readonly pem: string
  readonly subject: string
  /** The SHA-256 hash of the certificate, as pairs of hex digits between colons. */
  readonly fingerprint: string
  readonly expiresAt: number
}

/** What we need from an identity provider's metadata. */
export interface ProviderMetadata {
  readonly entityId: string
  readonly signInUrl: string
  /** A signature by any of these counts. There is at least one. */
  readonly certificates: readonly ProviderCertificate[]
  readonly validUntil?: number
  /** How many milliseconds a copy may serve before it is fetched again. */
  readonly cacheDuration?: number
}

/** A URL may hold a secret in its query. */
const hashOfUrl = (url: string) => hashOf(url, 'saml_metadata')

export function saml({ db, now }: Sql) {
  async function findKey(provider: string, use: KeyUse): Promise<StoredSamlKey | undefined> {
    const row = await db
      .selectFrom('saml_keys')
      .selectAll()
      .where('provider', '=', provider)
      .where('key_use', '=', use)
      .executeTakeFirst()
    return row && { provider, use, certificate: row.certificate, sealedPrivateKey: row.sealed_private_key }
  }

  return {
    findKey,

    /** Returns the key that is stored afterwards, which is another node's if that was first. */
    async addKey(key: StoredSamlKey): Promise<StoredSamlKey> {
      const { provider, use, certificate, sealedPrivateKey } = key
      await db
        .insertInto('saml_keys')
        .values({ provider, key_use: use, certificate, sealed_private_key: sealedPrivateKey })
        .onConflict((conflict) => conflict.doNothing())
        .execute()
      return (await findKey(provider, use)) ?? key
    },

    async findMetadata(
      provider: string,
      url: string,
    ): Promise<{ metadata: ProviderMetadata; readAt: number; triedAt: number } | undefined> {
      const row = await db
        .selectFrom('saml_metadata')
        .select(['metadata', 'read_at', 'tried_at'])
        .where('provider', '=', provider)
        .where('url_hash', '=', hashOfUrl(url))
        .executeTakeFirst()
      return row && { metadata: JSON.parse(row.metadata), readAt: row.read_at, triedAt: row.tried_at }
    },

    async saveMetadata(provider: string, url: string, metadata: ProviderMetadata): Promise<void> {
      const copy = { metadata: JSON.stringify(metadata), read_at: now(), tried_at: now() }
      await db
        .insertInto('saml_metadata')
        .values({ provider, url_hash: hashOfUrl(url), ...copy })
        .onConflict((conflict) => conflict.columns(['provider', 'url_hash']).doUpdateSet(copy))
        .execute()
    },

    /** Returns true for the first node that asks once `pauseMs` have passed since the last fetch of a stored copy. */
    async claimFetch(provider: string, url: string, pauseMs: number): Promise<boolean> {
      const claimed = await db
        .updateTable('saml_metadata')
        .set({ tried_at: now() })
        .where('provider', '=', provider)
        .where('url_hash', '=', hashOfUrl(url))
        // A time far in the future was written with a wrong clock, and must not block fetches until then.
        .where((eb) => eb('tried_at', '<=', now() - pauseMs).or('tried_at', '>', now() + pauseMs))
        .returning('provider')
        .executeTakeFirst()
      return claimed !== undefined
    },

    /** Deletes our keys for a provider, and the copies of its metadata. */
    async remove(provider: string): Promise<void> {
      await db.deleteFrom('saml_keys').where('provider', '=', provider).execute()
      await db.deleteFrom('saml_metadata').where('provider', '=', provider).execute()
    },
  }
}
