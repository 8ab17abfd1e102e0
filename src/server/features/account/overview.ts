import { anyone, authenticated } from '../../../policy/index.js'
import { adminRole } from '../../config/schema/accounts.js'
import { accountLinks } from '../../http/account-links.js'
import { pageRoute, userPageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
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
    handle: ({ go }) => go(services.addresses.url('account')),
  }),
  userPageRoute(services, {
    name: 'account',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    handle: (visit, { user }) => (visit.method === 'POST' ? withdraw : overview)(visit, visit.services, user),
  }),
]

async function overview(visit: Visit, services: Services, user: User): Promise<Answer> {
  const { path, form } = accountLinks(services, visit)
  const { action, hidden } = form('account')
  const apps = await appsWithAccess(services, user.id)
  return visit.show(
    accountPage({
      action,
      hidden,
      username: user.username,
      email: user.email,
      emailConfirmed: user.emailConfirmed,
      roles: rolesOf(user, services.registry().roles),
      done: (['profile', 'password'] as const).find((name) => name === visit.typed('done')),
      settings: offeredSettings(services, user).map((name) => ({ name, url: path(name) })),
      consoleUrl: user.roles.includes(adminRole) ? services.addresses.path('console') : undefined,
      apps: apps.map(({ client: { clientId, clientName = clientId }, scopes }) => ({
        clientId,
        name: clientName,
        access: scopeTexts(scopes, visit.texts).map(({ label }) => label),
      })),
      signOutAction: services.addresses.path('logout'),
    }),
  )
}

async function withdraw(visit: Visit, services: Services, user: User): Promise<Answer> {
  const clientId = visit.params.required('withdraw')
  await withdrawAccess(services, user.id, clientId)
  visit.note({ event: 'access withdrawn', sub: user.id, clientId })
  return accountLinks(services, visit).goTo('account')
}
