import type { Settings } from '../config/settings.js'
import type { RequestHead } from '../http/caller.js'
import { cookiesFor } from '../http/cookies.js'
import { createLoginStates } from '../http/login-state.js'
import { organizationOf } from '../http/organization.js'
import { createParkedUrls } from '../http/parked-urls.js'
import { createFeed } from '../provider/feed.js'
import { createProvider } from '../provider/provider.js'
import { createSignedTokens } from '../provider/signed-tokens.js'
import { createBrowserSessions, type SessionRequest } from '../sessions/browser-sessions.js'
import { createGrantLists } from '../sessions/grant-lists.js'
import { createLandings } from '../sessions/landings.js'
import { createOnce } from '../sessions/once.js'
import { createRenewals } from '../sessions/resume.js'
import { createSessions } from '../sessions/sessions.js'
import { createTickets } from '../sessions/tickets.js'

export type LoginContext = ReturnType<typeof createLoginContext>

/** Builds the services that the routes and the scheme of one login share. */
export function createLoginContext(settings: Settings, closing: AbortSignal) {
  const cookies = cookiesFor(settings)
  const signed = createSignedTokens(settings, closing)
  const provider = createProvider(settings, signed, closing)
  const sessions = createSessions(settings, createFeed(settings, signed.keys, closing))
  const renewals = createRenewals({ settings, sessions, provider, closing })
  const grantLists = createGrantLists(settings)
  return {
    settings,
    cookies,
    signed,
    provider,
    sessions,
    loginStates: createLoginStates(settings, cookies),
    parkedUrls: createParkedUrls(settings, cookies),
    landings: createLandings(settings),
    once: createOnce(settings),
    tickets: createTickets(settings),
    grantLists,
    browsers: createBrowserSessions(settings, sessions, grantLists, renewals),
    sessionRequestOf: (request: RequestHead): SessionRequest => ({
      cookie: cookies.sessionId(request),
      organization: organizationOf(request, settings),
    }),
    ...renewals,
  }
}
