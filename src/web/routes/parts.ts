import type { Settings } from '../config/settings.js'
import { cookiesFor } from '../http/cookies.js'
import { createAttempts } from '../http/login-state.js'
import { createProvider } from '../provider/provider.js'
import { createSignedTokens } from '../provider/signed-tokens.js'
import { createResume } from '../sessions/resume.js'
import { createSessions } from '../sessions/sessions.js'
import { createTickets } from '../sessions/tickets.js'

export type Parts = ReturnType<typeof assemble>

/** All that one login is made of. */
export function assemble(settings: Settings, closing: AbortSignal) {
  const cookies = cookiesFor(settings)
  const signed = createSignedTokens(settings, closing)
  const provider = createProvider(settings, signed, closing)
  const sessions = createSessions(settings)
  return {
    settings,
    cookies,
    signed,
    provider,
    sessions,
    attempts: createAttempts(settings, cookies),
    tickets: createTickets(settings),
    resume: createResume({ settings, sessions, provider, closing }),
  }
}
