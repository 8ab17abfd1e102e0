import { anyone, authenticated } from '../../../policy/index.js'
import { adminRole } from '../../config/schema/accounts.js'
import { accountLinks } from '../../http/account-links.js'
import { pageRoute, type RequestContext, userPageRoute } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { rolesOf } from '../../identity/roles/roles.js'
import { scopeTexts } from '../../oauth/consent/scope-texts.js'
import { appsWithAccess, withdrawAccess } from '../../oauth/consent/withdrawal.js'
import type { User } from '../../store/repositories/users.js'
import { accountPage } from './overview-page.js'
import { offeredSettings } from './settings.js'

export const overviewRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'home',
    methods: ['GET', 'HEAD'],
    policy: anyone,
    handle: ({ go }) => go(services.urls.url('account')),
  }),
  userPageRoute(services, {
    name: 'account',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    handle: (context, { user }) =>
      (context.method === 'POST' ? withdraw : overview)(context, context.services, user),
  }),
]

async function overview(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const { path, form } = accountLinks(services, context)
  const { action, hidden } = form('account')
  const apps = await appsWithAccess(services, user.id)
  return context.show(
    accountPage({
      action,
      hidden,
      username: user.username,
      email: user.email,
      emailConfirmed: user.emailConfirmed,
      roles: rolesOf(user, services.registry().roles),
      done: (['profile', 'password'] as const).find((name) => name === context.typed('done')),
      settings: (await offeredSettings(services, user)).map((name) => ({ name, url: path(name) })),
      consoleUrl: user.roles.includes(adminRole) ? services.urls.path('console') : undefined,
      apps: apps.map(({ client: { clientId, clientName = clientId }, scopes }) => ({
        clientId,
        name: clientName,
        access: scopeTexts(scopes, context.texts).map(({ label }) => label),
      })),
      signOutAction: services.urls.path('logout'),
    }),
  )
}

async function withdraw(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const clientId = context.params.required('withdraw')
  await withdrawAccess(services, user.id, clientId)
  context.note({ event: 'access withdrawn', sub: user.id, clientId })
  return accountLinks(services, context).goTo('account')
}
