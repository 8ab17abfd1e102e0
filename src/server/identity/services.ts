import type { X509Certificate } from 'node:crypto'
import type { AuditTrail } from '../platform/audit/trail.js'
import type { ChangeFollower } from '../platform/changes/change-follower.js'
import type { RevocationJournal } from '../platform/changes/revocation-journal.js'
import type { KeyRing } from '../platform/keys/key-ring.js'
import type { Outbox } from '../platform/outbox/index.js'
import type { Services as PlatformServices } from '../platform/services.js'
import type { Clients } from './clients/clients.js'
import type { Registry } from './clients/registry.js'
import type { Passwords } from './password-hashing/passwords.js'
import type { Providers } from './providers/index.js'
import type { ClientDocuments } from './self-registration/documents/index.js'
import type { AnonymousWrites } from './throttle/anonymous-writes.js'
import type { Throttle } from './throttle/throttle.js'

/** The services that identity and OAuth code depends on. None of them knows about HTTP. */
export interface Services extends PlatformServices {
  readonly audit: AuditTrail
  readonly keys: KeyRing
  readonly revocations: RevocationJournal
  readonly changes: ChangeFollower
  readonly outbox: Outbox
  readonly registry: () => Registry
  readonly clients: Clients
  /** This is set if the config has `clientRegistration`. */
  readonly clientDocuments?: ClientDocuments | undefined
  readonly passwords: Passwords
  readonly signInThrottle: Throttle
  readonly anonymousWrites: AnonymousWrites
  readonly providers: Providers
  /** The CAs that are trusted to issue client certificates. */
  readonly certificateAuthorities: readonly X509Certificate[]
}

export type Needs<Name extends keyof Services> = Pick<Services, Name>
