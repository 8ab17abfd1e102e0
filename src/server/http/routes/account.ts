import { anyone, authenticated } from '../../../policy/index.js'
import { rolesOf } from '../../accounts/roles.js'
import { adminRole } from '../../config/accounts.js'
import { accountPage } from '../../pages/account.js'
import { scopeTexts } from '../../pages/scope-texts.js'
import { appsWithAccess, withdrawAccess } from '../../protocol/consent/withdrawal.js'
import type { Services } from '../../services.js'
import type { User } from '../../store/users.js'
import { accountLinks } from '../account-links.js'
import { pageRoute, userPageRoute, type Visit } from '../page-route.js'
import type { Answer, Route } from '../route.js'
import { accountSettingRoutes, offeredSettings } from './account-settings.js'

export const accountRoutes = (services: Services): Route[] => [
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
  ...accountSettingRoutes(services),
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
