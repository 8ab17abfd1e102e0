import { anyone } from '../../../../policy/index.js'
import { type Fault, InvalidInput } from '../../../core/invalid-input.js'
import { refusalOf, showRefused } from '../../../http/invalid-input.js'
import { pageRoute, type RequestContext } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { joinableByDomain, joinByDomain } from '../../../identity/organization-invitations/by-domain.js'
import { noSuchOrganization } from '../../../identity/organizations/access.js'
import { organizationOptionsOf, usesOrganizations } from '../../../identity/organizations/enabled.js'
import { createOwnOrganization } from '../../../identity/organizations/organizations.js'
import { shownNameOf } from '../../../identity/users/shown-name.js'
import { destinationOf } from '../../../oauth/interaction/destination.js'
import type { User } from '../../../store/repositories/users.js'
import { chooserPage } from './chooser-page.js'
import { type Question, questionOf } from './question.js'

const pageSize = 20

interface Chooser extends Question {
  readonly user: User
  readonly returnUrl: string
}

/** A handed-off user must be able to choose too, so the route checks the session itself and the policy is `anyone`. */
export const chooserRoute = (services: Services): Route =>
  pageRoute(services, {
    name: 'chooseOrganization',
    exists: () => usesOrganizations(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (context) => askToChoose(context, context.services),
  })

async function askToChoose(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { signedIn } = context
  const destination = await destinationOf(context, services)
  const { returnUrl } = destination
  const question = signedIn && (await questionOf(services, signedIn, destination, context.texts))
  // The destination knows what is missing, and sends the user there.
  if (!signedIn || !question) return context.go(services.urls.origin + returnUrl)

  const chooser = { ...question, user: signedIn.user, returnUrl }
  context.note({ sub: chooser.user.id })
  if (context.method !== 'POST') return context.show(await pageOf(context, services, chooser, []))
  try {
    if (context.typed('action') === 'join' && chooser.mayChangeAccount)
      return await join(context, services, chooser)
    const organization = await choiceIn(context, services, chooser)
    context.note({ event: 'organization chosen', organization })
    return context.go(chooser.urlWith(organization))
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error
    return showRefused(
      context,
      await pageOf(context, services, chooser, error.faults),
      refusalOf(error.faults),
    )
  }
}

/** Joining takes a mailed link, which ends in the app. This page stays useful for an app that no link can open. */
async function join(context: RequestContext, services: Services, { user, clientId, returnUrl }: Chooser) {
  const { urls } = services
  const { language, chooser: t } = context.texts
  await joinByDomain(services, user, context.typed('joining'), { clientId, language })
  const continueUrl = urls.path('chooseOrganization', { returnUrl, done: 'mailed' })
  context.note({ event: 'joining requested' })
  context.describeOutcome({ text: t.join.wasSent, continueUrl })
  return context.go(urls.origin + continueUrl)
}

/** Does what the form asks for, and returns the id of the organization to go on with. */
async function choiceIn(
  context: RequestContext,
  services: Services,
  { user, isOptional, mayChangeAccount }: Chooser,
): Promise<string | undefined> {
  const action = context.typed('action')
  if (action === 'skip' && isOptional) return undefined
  if (action === 'create' && mayChangeAccount)
    return (await createOwnOrganization(services, user.id, context.typed('name'))).id
  const membership = await services.store.memberships.find(context.typed('organization'), user.id)
  if (!membership || membership.organization.disabled) throw noSuchOrganization()
  return membership.organization.id
}

async function pageOf(
  context: RequestContext,
  services: Services,
  { user, returnUrl, app, isOptional, mayChangeAccount }: Chooser,
  faults: readonly Fault[],
) {
  const { store, urls } = services
  const search = context.params.optional('search')?.trim() || undefined
  const afterId = context.params.optional('afterId')
  const after = afterId === undefined ? undefined : ([context.typed('after'), afterId] as const)
  const { items, next } = await store.memberships.ofUser(user.id, {
    onlyEnabled: true,
    search,
    after,
    limit: pageSize,
  })
  const joinable = mayChangeAccount ? await joinableByDomain(store, user) : undefined
  const action = urls.path('chooseOrganization')
  const isPart = Boolean(search ?? after)
  return chooserPage({
    action,
    hidden: { csrf: context.formToken(), returnUrl },
    username: shownNameOf(user),
    organizations: items.map(({ organization: { id, name } }) => ({ id, name })),
    search: isPart || next ? { action, hidden: { returnUrl }, text: search ?? '' } : undefined,
    moreUrl: next && urls.path('chooseOrganization', { returnUrl, search, after: next[0], afterId: next[1] }),
    firstPageUrl: isPart ? urls.path('chooseOrganization', { returnUrl }) : undefined,
    joinable: joinable && {
      id: joinable.id,
      name: joinable.name,
      mailedTo: context.typed('done') === 'mailed' ? user.email : undefined,
    },
    isOptional,
    mayCreate: mayChangeAccount && organizationOptionsOf(services).creation === 'open',
    name: context.typed('name'),
    faults,
    app,
    signInUrl: urls.path('login', { returnUrl }),
    signOutUrl: urls.path('logout'),
  })
}
