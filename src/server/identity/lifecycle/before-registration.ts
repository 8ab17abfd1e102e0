import { hookClient, hookResult } from '../../config/hook-results.js'
import { type RegistrationRequest, registrationResult } from '../../config/schema/hooks.js'
import { InvalidInput } from '../../core/invalid-input.js'
import type { NewUser } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

/** How, and from where, someone asks for an account. */
export interface RegistrationContext extends Pick<RegistrationRequest, 'way' | 'ipAddress'> {
  readonly clientId?: string | undefined
  readonly provider?: string | undefined
  readonly language?: string | undefined
}

export type Applicant = Pick<NewUser, 'username' | 'email' | 'emailConfirmed' | 'roles' | 'claims'>

/**
 * Asks the `beforeRegistration` hook, and returns its refusal if it has one. Every way in which someone gets an
 * account without an admin calls this, outside any transaction.
 */
export async function registrationRefusal(
  { settings: { beforeRegistration }, clients }: Needs<'settings' | 'clients'>,
  { username, email, emailConfirmed, roles, claims }: Applicant,
  { way, ipAddress, clientId, provider, language }: RegistrationContext,
) {
  if (!beforeRegistration) return undefined
  const client = clientId === undefined ? undefined : await clients.findOrFail(clientId)
  // The hook gets a copy, so that it cannot change what is stored.
  const user = structuredClone({ username, email, emailConfirmed, roles, claims })
  const request = { way, user, client: client && hookClient(client), provider, ipAddress, language }
  return hookResult('beforeRegistration', registrationResult, () => beforeRegistration(request))
}

/** Throws the hook's refusal as a form's fault. One about a field that the form lacks is about the whole form. */
export async function requireRegistrationAllowed(
  services: Needs<'settings' | 'clients'>,
  applicant: Applicant,
  context: RegistrationContext,
): Promise<void> {
  const refusal = await registrationRefusal(services, applicant, context)
  if (!refusal) return
  const fields = ['email', ...services.settings.accounts.fields.map(({ name }) => name)]
  const field = fields.find((name) => name === refusal.field) ?? ''
  throw new InvalidInput([{ field, code: 'RegistrationRefused', message: refusal.message }])
}
