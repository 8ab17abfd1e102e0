import type { Guard } from '../../guard/index.js'
import type { Services as IdentityServices } from '../identity/services.js'
import type { Metrics } from '../platform/telemetry/metrics.js'
import type { CookieJar } from './cookies.js'
import type { HttpRequest } from './route.js'

/** The sign-in cookies of the server that this one has replaced. */
export interface OldCookies {
  /** Returns true if it has put a session into `cookies`. It never does if the browser holds one already. */
  resume(
    services: Services,
    request: HttpRequest,
    cookies: CookieJar,
    heldSessionId: string | undefined,
  ): Promise<boolean>
  /** Ends the browser's old sign-ins for good, including one that is refused now and might be accepted later. */
  endAll(services: Services, cookies: CookieJar): Promise<void>
  removeAll(cookies: CookieJar): void
}

/** The services that routes use. */
export interface Services extends IdentityServices {
  readonly guard: Guard
  readonly metrics?: Metrics | undefined
  readonly oldCookies?: OldCookies | undefined
}

export type Needs<Name extends keyof Services> = Pick<Services, Name>
