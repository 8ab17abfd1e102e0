import { connectionTypes } from '../../../config/schema/connections.js'
import { InvalidInput } from '../../../core/invalid-input.js'
import { loginStateCookies } from '../../../http/login-state-cookies.js'
import type { HttpResponse } from '../../../http/route.js'
import { listConnections, requireConnection } from '../../../identity/connections/connections.js'
import {
  peopleChangeIn,
  peopleValues,
  providerChangeIn,
  providerValues,
} from '../../../identity/connections/forms.js'
import { connectionDetails, shownConnection } from '../../../identity/connections/shown.js'
import { noteTest } from '../../../identity/connections/testing.js'
import { createLoginState } from '../../../identity/logins/login-state.js'
import { organizationRoleNames } from '../../../identity/organizations/roles.js'
import { ProviderFailure } from '../../../identity/providers/kit/provider.js'
import type { Connection } from '../../../store/repositories/organizations/connections.js'
import { requireRecentSignIn } from '../kit/access.js'
import { type Finished, type OrganizationPage, ownerPage } from '../kit/owner-page.js'
import { confirming } from '../pages/confirmations.js'
import { changeConnection, createConnection, deleteConnection } from './changes.js'
import { connectionPage, connectionsPage } from './connection-views.js'
import { peoplePage, providerPage } from './settings-views.js'

type Handle = (page: OrganizationPage, connection: Connection, url: string) => Promise<HttpResponse>

/** A page about the connection in the path. `url` is that connection's own page. */
const aboutConnection = (handle: Handle) =>
  ownerPage(async (page) => {
    const connection = await requireConnection(page.services, page.target, page.pathParams.connection ?? '')
    return handle(page, connection, page.link('organizationConnection', { connection: connection.id }))
  })

/** The link to the domains, while none is verified. */
async function domainsUrlOf({ services, organization, link }: OrganizationPage) {
  const domains = await services.store.domains.of(organization.id)
  return domains.some(({ verifiedBy }) => verifiedBy) ? undefined : link('organizationDomains')
}

export const list = ownerPage((page) =>
  page.form(
    async (data) =>
      connectionsPage({
        ...data,
        connections: (await listConnections(page.services, page.target)).map((each) => ({
          ...shownConnection(page.services, each),
          url: page.link('organizationConnection', { connection: each.id }),
        })),
        domainsUrl: await domainsUrlOf(page),
      }),
    async () => {
      const type = connectionTypes.find((each) => each === page.typed('type'))
      if (!type) throw new InvalidInput([{ field: 'type', code: 'InvalidValue' }])
      const { id } = await createConnection(page, { type })
      return { done: 'connectionAdded', next: page.link('organizationConnection', { connection: id }) }
    },
  ),
)

export const connection = aboutConnection(async (page, found, url) => {
  if (page.method === 'POST' && page.typed('action') === 'test') return startTest(page, found, url)
  const about = { connection: found.id }
  return page.form(
    async (data) =>
      connectionPage({
        ...data,
        backUrl: page.link('organizationConnections'),
        connection: await connectionDetails(page.services, found),
        isTestExpired: page.typed('test') === 'expired',
        domainsUrl: await domainsUrlOf(page),
        providerUrl: page.link('connectionProvider', about),
        peopleUrl: page.link('connectionPeople', about),
        turnOffUrl: page.link('turnOffConnection', about),
        deleteUrl: page.link('deleteConnection', about),
      }),
    () => setUse(page, found),
  )
})

async function setUse(page: OrganizationPage, { id }: Connection): Promise<Finished> {
  const action = page.typed('action')
  if (action === 'live') {
    await changeConnection(page, id, { live: true })
    return { done: 'connectionLive' }
  }
  if (action !== 'require' && action !== 'allow')
    throw new InvalidInput([{ field: 'action', code: 'InvalidValue' }])
  await changeConnection(page, id, { required: action === 'require' })
  return { done: action === 'require' ? 'connectionRequired' : 'connectionOptional' }
}

/** The test is tied to this session, so nobody can be lured into one that shows their details to another. */
async function startTest(
  page: OrganizationPage,
  { id, configName }: Connection,
  url: string,
): Promise<HttpResponse> {
  const { services } = page
  const provider = await services.providers.find(configName ?? id)
  const back = services.urls.origin + url
  if (!provider?.connection) return page.go(back)
  page.note({ event: 'connection test begun' })
  page.describeOutcome({ text: page.texts.connections.page.testBegun, continueUrl: url })
  const { revision } = provider.connection
  const purpose = {
    browser: page.sessionToken(),
    isLink: false,
    returnUrl: url,
    askAgain: false,
    testOf: revision,
  }
  const { keep } = loginStateCookies(services.urls, page.cookies, provider.id)
  try {
    return page.go(await createLoginState(services, provider, purpose, keep))
  } catch (error) {
    if (!(error instanceof ProviderFailure)) throw error
    await noteTest(services, provider.connection, revision, error)
    return page.go(`${back}#test`)
  }
}

/** A refused form shows what was typed, apart from a secret. */
const valuesOf = ({ method, typed }: OrganizationPage, saved: Readonly<Record<string, string>>) =>
  method === 'POST' ? Object.fromEntries(Object.keys(saved).map((name) => [name, typed(name)])) : saved

export const provider = aboutConnection((page, found, url) => {
  requireRecentSignIn(page)
  const { id, settings } = found
  return page.form(
    (data) =>
      providerPage({
        ...data,
        backUrl: url,
        type: settings.type,
        values: valuesOf(page, { ...providerValues(settings), metadata: '' }),
        hasMetadata: settings.entityId !== undefined && settings.metadataUrl === undefined,
        hasSecret: found.sealedSecret !== undefined,
      }),
    async () => {
      await changeConnection(page, id, providerChangeIn(settings, page.typed))
      return { done: 'connectionSaved', next: url }
    },
  )
})

export const people = aboutConnection((page, { id, settings }, url) => {
  requireRecentSignIn(page)
  const roles = organizationRoleNames(page.services)
  const mayRegister = page.services.settings.accounts.registration !== 'closed'
  return page.form(
    (data) =>
      peoplePage({
        ...data,
        backUrl: url,
        roles,
        mayRegister,
        values: valuesOf(page, peopleValues(settings, roles)),
      }),
    async () => {
      await changeConnection(page, id, peopleChangeIn(roles, page.typed))
      return { done: 'connectionSaved', next: url }
    },
  )
})

export const turnOff = aboutConnection((page, { id, settings }, url) =>
  confirming(page, { question: 'turnOffConnection', subject: settings.label, backUrl: url }, async () => {
    await changeConnection(page, id, { live: false })
    return { done: 'connectionOff', next: url }
  }),
)

export const remove = aboutConnection((page, { id, settings }, url) =>
  confirming(page, { question: 'deleteConnection', subject: settings.label, backUrl: url }, async () => {
    await deleteConnection(page, id)
    return { done: 'connectionDeleted', next: page.link('organizationConnections') }
  }),
)
