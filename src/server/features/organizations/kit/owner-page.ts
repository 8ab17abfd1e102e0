import { type Fault, InvalidInput } from '../../../core/invalid-input.js'
import { OAuthError } from '../../../core/oauth-error.js'
import { type Query, type RouteName, withQuery } from '../../../core/urls.js'
import { queryOf } from '../../../http/form.js'
import { refusalOf, showRefused } from '../../../http/invalid-input.js'
import type { RequestContext } from '../../../http/page-route.js'
import type { HttpResponse } from '../../../http/route.js'
import { entryUrl } from '../../../identity/clients/app-entry.js'
import type { SignedIn } from '../../../identity/sessions/sessions.js'
import type { View } from '../../../ui/view.js'
import { type Access, admit, type Caller, type Standing, StepNeeded } from './access.js'
import type { DoneName, OrganizationPageData, PageData } from './frame.js'

export type PageHandler = (
  context: RequestContext,
  signedIn: SignedIn,
  route: RouteName,
) => Promise<HttpResponse>

/** What a form has done, and the page that says so. By default that is the form's own page. */
export interface Finished {
  readonly done: DoneName
  readonly next?: string
  /** A page with a secret, which is shown in place of the redirect. */
  readonly shownOnce?: View
}

interface PageTools<Data> {
  /** Links to a self-service page. It fills in the organization, and keeps the language and the way back to the app. */
  link(route: RouteName, query?: Query): string
  /** A field of the form that was sent. Unlike `typed` it ignores the query, so a link cannot fill in a form. */
  sent(name: string): string
  /** Spread this into the page's data. */
  readonly data: Data
  /** Shows the page, or for a POST makes the change. If that is refused, the page is shown with the faults. */
  form(page: (data: Data) => View | Promise<View>, change: () => Promise<Finished>): Promise<HttpResponse>
}

export type UserPage = RequestContext & Caller & PageTools<PageData>
export type OrganizationPage = RequestContext & Access & PageTools<OrganizationPageData>

/** A page about no single organization. */
export const userPage = (handle: (page: UserPage) => HttpResponse | Promise<HttpResponse>): PageHandler =>
  serving(async (context, caller, links) => {
    const data = { ...links.data, backUrl: links.accountUrl }
    return handle({ ...context, ...caller, link: links.link, data, ...formTools(context, data) })
  })

/** A page of the organization in the path. Whoever lacks the standing gets the same 404 as for an unknown id. */
export const organizationPage = (
  standing: Standing,
  handle: (page: OrganizationPage) => HttpResponse | Promise<HttpResponse>,
): PageHandler =>
  serving(async (context, caller, links) => {
    const access = await admit(caller, context.pathParams.organization ?? '', standing)
    const { id, name } = access.organization
    const link = (route: RouteName, query?: Query) =>
      links.link(route, route === 'organizations' ? query : { organization: id, ...query })
    const data = { ...links.data, organization: { id, name }, backUrl: link('organization') }
    return handle({ ...context, ...access, link, data, ...formTools(context, data) })
  })

/**
 * A page for the owners of the organization in the path. Call `requireRecentSignIn(page)` first in one that makes a
 * dangerous change.
 *
 * @example
 * const rename = ownerPage((page) => page.form(renamePage, async () => {
 *   await updateOrganization(page.services, page.target, { name: page.typed('name') })
 *   return { done: 'renamed' }
 * }))
 */
export const ownerPage = (handle: (page: OrganizationPage) => HttpResponse | Promise<HttpResponse>) =>
  organizationPage('owner', handle)

/**
 * An owners' page about one item of a list. If the item is gone, as on going Back after removing it, the list is shown
 * with the reason.
 */
export const itemPage = (
  list: (page: OrganizationPage, data: OrganizationPageData) => Promise<View>,
  route: RouteName,
  handle: (page: OrganizationPage) => Promise<HttpResponse>,
): PageHandler =>
  ownerPage(async (page) => {
    try {
      return await handle(page)
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error
      const refusal = refusalOf(error.faults)
      if (refusal.status !== 404 || error.faults.some(({ code }) => code === 'UnknownOrganization'))
        throw error
      // The faults are about none of the list's own fields.
      const faults = error.faults.map((fault) => ({ ...fault, field: '' }))
      return showRefused(page, await list(page, { ...page.data, action: page.link(route), faults }), refusal)
    }
  })

type Links = Awaited<ReturnType<typeof linksOf>>

const serving =
  (handle: (context: RequestContext, caller: Caller, links: Links) => Promise<HttpResponse>): PageHandler =>
  async (context, { user, session: { authentication } }, route) => {
    const { services, texts } = context
    const links = await linksOf(context, route)
    context.note({ sub: user.id })
    try {
      return await handle(
        context,
        {
          services,
          user,
          authentication,
          clientId: links.clientId,
          language: texts.language,
          confinedTo: authentication.connection?.organizationId,
        },
        links,
      )
    } catch (error) {
      // This is the one answer for an unknown id, for a stranger, and for a role that has ended meanwhile.
      if (error instanceof InvalidInput && refusalOf(error.faults).status === 404)
        throw new OAuthError('not_found', error.message, { status: 404 })
      if (!(error instanceof StepNeeded)) throw error
      const notice = context.method === 'POST' ? 'notSaved' : undefined
      return context.go(services.urls.url(error.step, { returnUrl: links.data.action, notice }))
    }
  }

/** An app names itself in its link, as `?app=<client id>`. The way back always comes from that client's settings. */
async function linksOf(context: RequestContext, route: RouteName) {
  const { services, texts } = context
  const query = queryOf(context, services.settings)
  const [clientId, origin] = [query.optional('app'), query.optional('origin')]
  const client = clientId ? await services.clients.find(clientId) : undefined
  const entry = client && entryUrl(services, client, origin)
  // The app is told whose pages these were, so that it need not ask the user which organization they want.
  const organization =
    (client?.organization ?? 'none') === 'none' ? undefined : context.pathParams.organization
  const url = entry && withQuery(entry, { organization })
  const language = { ui_locales: query.has('ui_locales') ? texts.language : undefined }
  const link = (to: RouteName, more?: Query) =>
    services.urls.path(to, { ...more, ...(client && { app: clientId, origin }), ...language })

  const done = query.optional('done') ?? ''
  return {
    link,
    clientId: client?.clientId,
    accountUrl: services.urls.path('account', language),
    data: {
      action: link(route, context.pathParams),
      hidden: { csrf: context.formToken(), ...language },
      app: client && url ? { name: client.clientName ?? client.clientId, url } : undefined,
      done: Object.hasOwn(texts.organizationPages.done, done) ? (done as DoneName) : undefined,
      faults: [] as readonly Fault[],
    },
  }
}

const formTools = <Data extends PageData>(
  context: RequestContext,
  data: Data,
): Pick<PageTools<Data>, 'sent' | 'form'> => ({
  sent: (name) => (context.method === 'POST' ? context.typed(name) : ''),
  async form(page, change) {
    if (context.method !== 'POST') return context.show(await page(data))
    try {
      const { done, next = data.action, shownOnce } = await change()
      context.note({ event: 'organization form sent', done })
      context.describeOutcome({ text: context.texts.organizationPages.done[done], continueUrl: next })
      if (shownOnce) return context.show(shownOnce)
      return context.go(withQuery(context.services.urls.origin + next, { done }))
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error
      const { faults } = error
      if (faults.some(({ code }) => code === 'UnknownOrganization')) throw error
      return showRefused(context, await page({ ...data, faults }), refusalOf(faults))
    }
  },
})
