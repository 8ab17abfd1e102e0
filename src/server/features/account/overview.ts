import { anyone, authenticated } from '../../../policy/index.js'
import { serverRoles } from '../../config/schema/accounts.js'
import { accountLinks } from '../../http/account-links.js'
import { pageRoute, type RequestContext, userPageRoute } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { storedClaims } from '../../identity/claims/user-claims.js'
import { entryUrl } from '../../identity/clients/app-entry.js'
import { rolesOf } from '../../identity/roles/roles.js'
import { unlessSelfRegistered } from '../../identity/self-registration/trust.js'
import { scopeLabels } from '../../oauth/consent/scope-texts.js'
import { appsWithAccess, withdrawAccess } from '../../oauth/consent/withdrawal.js'
import type { User } from '../../store/repositories/users.js'
import { agentsAmong } from './agents/agents.js'
import { agentsOnOverview } from './agents/route.js'
import { accountPage, type Setting } from './overview-page.js'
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
    confinesConnections: true,
    handle(context, { user, session }) {
      const isConfined = session.authentication.connection !== undefined
      return context.method === 'POST' && !isConfined
        ? withdraw(context, context.services, user)
        : overview(context, context.services, user, isConfined)
    },
  }),
]

/** A connection's session is confined to its organization. The user's apps could tell of their other ones. */
async function overview(
  context: RequestContext,
  services: Services,
  user: User,
  isConfined: boolean,
): Promise<HttpResponse> {
  const next = context.typed('app')
    ? unlessSelfRegistered(await services.clients.find(context.typed('app')))
    : undefined
  const nextUrl = next && entryUrl(services, next, context.typed('origin') || undefined)
  if (nextUrl) return context.go(nextUrl)

  const { path, form } = accountLinks(services, context)
  const { action, hidden } = form('account')
  const grants = isConfined ? [] : await services.store.grants.of(user.id)
  const apps = isConfined ? [] : await appsWithAccess(services, user.id, grants)
  const agents = isConfined
    ? undefined
    : agentsOnOverview(context, services, await agentsAmong(services, grants))
  const settings: Setting[] = isConfined ? ['organizations'] : await offeredSettings(services, user)
  return context.show(
    accountPage({
      action,
      hidden,
      name: fullName(services, user),
      appToOpen: next?.clientName ?? next?.clientId,
      username: user.username,
      email: user.email,
      emailConfirmed: user.emailConfirmed,
      roles: rolesOf(user, services.registry().roles),
      done: (['profile', 'password', 'email'] as const).find((name) => name === context.typed('done')),
      settings: settings.map((name) => ({ name, url: path(name) })),
      ownSignInUrl: isConfined ? path('login') : undefined,
      consoleUrl: serverRoles.some((role) => user.roles.includes(role))
        ? services.urls.path('console')
        : undefined,
      apps: apps.map(({ client: { clientId, clientName = clientId }, scopes }) => ({
        clientId,
        name: clientName,
        access: scopeLabels(scopes, context.texts),
      })),
      agents: agents && { ...agents, url: path('agents') },
      signOutAction: services.urls.path('logout'),
    }),
  )
}

/** The `name` claim falls back to the username, which the page shows anyway. */
function fullName(services: Services, user: User): string | undefined {
  const claims = storedClaims(services, user, ['name', 'given_name', 'family_name'])
  const textOf = (type: string) =>
    [claims[type]]
      .flat()
      .find((value) => typeof value === 'string' && value !== '')
      ?.toString()
  const name = textOf('name')
  if (name !== user.username) return name
  return [textOf('given_name'), textOf('family_name')].filter(Boolean).join(' ') || undefined
}

async function withdraw(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const clientId = context.params.required('withdraw')
  await withdrawAccess(services, user.id, clientId)
  context.note({ event: 'access withdrawn', sub: user.id, clientId })
  return accountLinks(services, context).goTo('account')
}
