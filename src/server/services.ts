import type { X509Certificate } from 'node:crypto'
import type { Guard } from '../guard/index.js'
import type { Passwords } from './accounts/passwords.js'
import type { Throttle } from './accounts/throttle.js'
import type { Addresses } from './addresses.js'
import type { AuditTrail } from './audit/trail.js'
import type { Settings } from './config/schema.js'
import type { Gateway } from './gateway/index.js'
import type { KeyRing } from './keys/key-ring.js'
import type { Vault } from './keys/vault.js'
import type { Log } from './log.js'
import type { Mailer } from './mail/index.js'
import type { AnonymousWrites } from './protocol/anonymous-writes.js'
import type { BackChannel } from './protocol/logout/back-channel.js'
import type { Providers } from './providers/index.js'
import type { ChangeFollower } from './state/change-follower.js'
import type { Registry } from './state/registry.js'
import type { RevocationJournal } from './state/revocation-journal.js'
import type { Store } from './store/index.js'
import type { Metrics } from './telemetry/metrics.js'

/** What the rules work with. Each function asks for the part that it uses. */
export interface Services {
  readonly settings: Settings
  readonly addresses: Addresses
  readonly clock: () => number
  readonly log: Log
  readonly store: Store
  readonly audit: AuditTrail
  readonly vault: Vault
  readonly keys: KeyRing
  readonly registry: () => Registry
  readonly revocations: RevocationJournal
  readonly changes: ChangeFollower
  readonly passwords: Passwords
  /** Of failed sign-ins. */
  readonly throttle: Throttle
  readonly anonymousWrites: AnonymousWrites
  readonly backChannel: BackChannel
  readonly mailer: Mailer
  readonly providers: Providers
  readonly guard: Guard
  readonly gateway?: Gateway | undefined
  readonly metrics?: Metrics | undefined
  /** Who may vouch for the name in a client certificate. */
  readonly certificateAuthorities: readonly X509Certificate[]
}

export type Needs<Part extends keyof Services> = Pick<Services, Part>
