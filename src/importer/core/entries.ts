import type { KeyObject } from 'node:crypto'
import type { Claims, SigningAlgorithm } from '../../server/config/schema/values.js'
import type { GrantKind } from '../../server/store/engine/tables.js'
import type { Definition } from '../../server/store/repositories/definitions.js'
import type { Place } from './findings.js'

// Every source is translated into these entries, which are all that the writer sees. Times are epoch milliseconds.

interface Placed {
  readonly place: Place
}

/** A client, scope, resource or role. Its document has passed the config's schema and rules. */
export interface DefinitionEntry extends Definition, Placed {
  /** The lists whose tables were not given. They are empty in the document, but may have items in the source. */
  readonly unread?: readonly string[] | undefined
}

/** The tables that hold the parts of a user. */
export type PartTable = 'userClaims' | 'userRoles' | 'userLogins' | 'userTokens'

export interface KeyEntry extends Placed {
  readonly kid: string
  readonly algorithm: SigningAlgorithm
  readonly privateKey: KeyObject
}

export interface PasskeyEntry {
  /** The credential's id and its COSE key, both as base64url. */
  readonly id: string
  readonly publicKey: string
  readonly name: string | undefined
  readonly counter: number
  readonly transports: readonly string[]
  readonly verifiesUser: boolean
  readonly createdAt: number | undefined
  /** The SHA-256 of the domain that the passkey belongs to, as base64url, if the source kept the attestation. */
  readonly domainHash: string | undefined
  /** The host name of the page on which the passkey was made. Its domain is this or a parent of it. */
  readonly madeAt: string | undefined
}

export interface UserEntry extends Placed {
  /** This becomes `sub`. A user in a seed file may have none. */
  readonly id: string | undefined
  readonly username: string
  readonly email: string | undefined
  readonly emailConfirmed: boolean
  /** ASP.NET Identity's hash as it was stored, or the plain text of a seed file. */
  readonly password: { readonly hash: string } | { readonly plain: string } | undefined
  /** ASP.NET Identity's stamp, which the user's sign-in cookie must match. */
  readonly securityStamp?: string | undefined
  readonly disabled: boolean
  readonly roles: readonly string[]
  /** The claims include the phone number and the table's extra columns. */
  readonly claims: Claims
  readonly logins: readonly { provider: string; key: string; displayName: string | undefined }[]
  readonly lockedUntil: number | undefined
  /** The key is in base32. It is present only if two-factor sign-in was on. */
  readonly authenticatorKey: string | undefined
  readonly recoveryCodes: readonly string[]
  /** This is undefined if no table of passkeys was given. */
  readonly passkeys?: readonly PasskeyEntry[] | undefined
  /** The tables that were not given. The user may have more data in them. */
  readonly unread?: readonly PartTable[] | undefined
}

/** A user whose row the source has kept, and marked as deleted. */
export interface DeletedUser extends Placed {
  readonly id: string
}

/** The types of `PersistedGrants` that are imported. */
export const grantKinds = new Map<string, GrantKind>([
  ['refresh_token', 'refreshTokens'],
  ['reference_token', 'referenceTokens'],
  ['user_consent', 'consents'],
])

/** A row of `PersistedGrants`, with `Data` as it was stored. */
export interface GrantEntry extends Placed {
  /** The hash of the handle. */
  readonly key: string
  readonly type: string
  readonly subjectId: string | undefined
  readonly clientId: string
  readonly createdAt: number
  readonly expiresAt: number | undefined
  readonly consumedAt: number | undefined
  readonly data: string
}

/** Users and grants come in batches, and are never all in memory. */
export interface Entries {
  readonly definitions: readonly DefinitionEntry[]
  readonly keys: readonly KeyEntry[]
  /** Names whose users and roles these are, if the source keeps those of several tenants or applications apart. */
  readonly tenant?: string | undefined
  /** The total for the progress bar. */
  readonly userCount: number
  users(): AsyncIterable<readonly UserEntry[]>
  deletedUsers?(): Iterable<readonly DeletedUser[]>
  grants(): AsyncIterable<readonly GrantEntry[]>
}
