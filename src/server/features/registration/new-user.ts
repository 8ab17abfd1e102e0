import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import type { NamedApp } from '../../identity/clients/app-entry.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { isEmail } from '../../identity/users/name-rules.js'
import type { Destination } from '../../oauth/interaction/destination.js'
import { appIn } from '../../oauth/interaction/link-form.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import type { User } from '../../store/repositories/users.js'

export const loginUrlFor = ({ urls }: Services, { returnUrl }: Destination) =>
  urls.path('login', { returnUrl })

/** Returns what the registration form shows. */
export async function registerFormData(
  context: RequestContext,
  services: Services,
  destination: Destination,
  invitingApp?: NamedApp,
) {
  const { fields, password } = services.settings.accounts
  const names = ['email', ...fields.map(({ name }) => name)]
  const hint = context.method === 'POST' ? undefined : destination.request?.optional('login_hint')
  const app = invitingApp ?? (await appIn(services, destination))
  const client = app && (await services.clients.find(app.clientId))
  return {
    appName: client?.clientName ?? client?.clientId,
    fields,
    values: {
      ...Object.fromEntries(names.map((name) => [name, context.typed(name)])),
      ...(hint && isEmail(hint) && { email: hint }),
    },
    shortestPassword: password.requiredLength,
    loginUrl: loginUrlFor(services, destination),
  }
}

/** The new user has just chosen or typed their password, which counts as signing in with it. */
export function signInNewUser(
  context: RequestContext,
  services: Services,
  user: User,
  destination: Destination,
): Promise<HttpResponse> {
  services.log.info({ sub: user.id }, 'user registered')
  const authentication = signInNow(services, user, 'local', ['pwd'])
  return signIn(context, services, { way: 'registration', user, authentication }, destination)
}
