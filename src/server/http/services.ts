import type { Guard } from '../../guard/index.js'
import type { Services as IdentityServices } from '../identity/services.js'
import type { Metrics } from '../platform/telemetry/metrics.js'

/** The services that routes use. */
export interface Services extends IdentityServices {
  readonly guard: Guard
  readonly metrics?: Metrics | undefined
}

export type Needs<Name extends keyof Services> = Pick<Services, Name>
