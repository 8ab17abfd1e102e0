import type { ComponentChildren } from 'preact'
import { connectionTypes } from '../../../config/schema/connections.js'
import type { ConnectionDetails, ShownConnection } from '../../../identity/connections/shown.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { Done, Form, Notice } from '../../../ui/fields.js'
import { shownTime } from '../../../ui/shown-time.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import { rolesText } from '../pages/parts.js'

interface WithDomains extends OrganizationPageData {
  /** This is set while the organization has no verified domain. */
  readonly domainsUrl: string | undefined
}

interface Connections extends WithDomains {
  readonly connections: readonly (ShownConnection & { readonly url: string })[]
}

interface OneConnection extends WithDomains {
  readonly connection: ConnectionDetails
  readonly isTestExpired: boolean
  readonly providerUrl: string
  readonly peopleUrl: string
  readonly turnOffUrl: string
  readonly deleteUrl: string
}

type Part = { readonly page: OneConnection; readonly texts: Texts }

const summaryOf = ({ type, state, required }: ShownConnection, { connections: t }: Texts) =>
  `${t.types[type]} · ${t.states[required ? 'required' : state]}`

const expiryWarning = ({ certificateIsExpiring, certificateExpiresAt }: ShownConnection, texts: Texts) =>
  certificateIsExpiring &&
  certificateExpiresAt &&
  texts.connections.page.expiring(shownTime(certificateExpiresAt, texts))

const DomainHint = ({ page, texts }: { readonly page: WithDomains; readonly texts: Texts }) =>
  page.domainsUrl ? (
    <p class="lead">
      {texts.connections.list.noDomain} <a href={page.domainsUrl}>{texts.connections.list.verifyDomain}</a>
    </p>
  ) : null

export const connectionsPage = view('organizationConnections', (page: Connections, { texts }) => {
  const { list: t, types } = texts.connections
  return {
    title: texts.organizationPages.links.connections,
    content: (
      <Frame page={page} texts={texts}>
        <p class="lead">{t.lead}</p>
        <DomainHint page={page} texts={texts} />
        <ul class="entries">
          {page.connections.map((connection) => (
            <li key={connection.id}>
              <a href={connection.url}>
                <bdi>{connection.label}</bdi>
              </a>
              <small>{summaryOf(connection, texts)}</small>
              {connection.certificateIsExpiring && <p class="error">{expiryWarning(connection, texts)}</p>}
            </li>
          ))}
        </ul>
        {connectionTypes.map((type) => (
          <Form key={type} action={page.action} hidden={{ ...page.hidden, type }}>
            <button type="submit" class="quiet">
              {t.add(types[type])}
            </button>
          </Form>
        ))}
      </Frame>
    ),
  }
})

const Fact = ({ name, children }: { readonly name: string; readonly children: ComponentChildren }) => (
  <>
    <dt>{name}</dt>
    <dd>{children}</dd>
  </>
)

const Action = (given: {
  page: OneConnection
  action: string
  isMain?: boolean
  children: ComponentChildren
}) => (
  <Form action={given.page.action} hidden={{ ...given.page.hidden, action: given.action }}>
    <button type="submit" class={given.isMain ? undefined : 'quiet'}>
      {given.children}
    </button>
  </Form>
)

export const connectionPage = view('organizationConnection', (page: OneConnection, { texts }) => {
  const { connection } = page
  const { page: t, provider, people } = texts.connections
  const { inConfig, certificateExpiresAt, refusals } = connection
  const warning = expiryWarning(connection, texts)
  const providerName = connection.providerEntityId ?? connection.authority
  return {
    title: texts.organizationPages.links.connections,
    formLeavesSite: true,
    content: (
      <Frame page={page} texts={texts} backLabel={t.back}>
        <p class="lead">{summaryOf(connection, texts)}</p>
        {warning && <Notice>{warning}</Notice>}

        <h2>{t.give}</h2>
        <dl class="stacked">
          {Object.entries(connection.setup).map(([name, value]) => (
            <Fact key={name} name={t.setup[name as keyof typeof t.setup]}>
              <code>{value}</code>
            </Fact>
          ))}
        </dl>

        <h2 id="details">{t.enter}</h2>
        {!providerName && <p class="lead">{inConfig ? t.inConfig : t.noProvider}</p>}
        {(providerName ?? certificateExpiresAt) && (
          <dl class="stacked">
            {providerName && (
              <Fact name={t.provider}>
                <code>{providerName}</code>
              </Fact>
            )}
            {certificateExpiresAt && (
              <Fact name={t.certificate}>{shownTime(certificateExpiresAt, texts)}</Fact>
            )}
          </dl>
        )}
        {!inConfig && (
          <nav class="menu" aria-labelledby="details">
            <a href={page.providerUrl}>{provider.title}</a>
            <a href={page.peopleUrl}>{people.title}</a>
          </nav>
        )}

        <h2 id="test">{t.test}</h2>
        {page.isTestExpired && <Notice>{t.testExpired}</Notice>}
        <LastTest page={page} texts={texts} />
        {(providerName || inConfig) && (
          <Action page={page} action="test" isMain={!connection.tested}>
            {t.startTest}
          </Action>
        )}

        <h2>{t.use}</h2>
        <DomainHint page={page} texts={texts} />
        <Use page={page} texts={texts} />

        {refusals.length > 0 && (
          <>
            <h2>{t.refusals}</h2>
            <ul class="entries">
              {refusals.map(({ time, reason }) => (
                <li key={reason}>
                  <bdi lang="en">{reason}</bdi>
                  <small>{shownTime(time, texts)}</small>
                </li>
              ))}
            </ul>
          </>
        )}
        {!(inConfig && connection.state === 'live') && (
          <>
            <h2 id="more">{t.more}</h2>
            <nav class="menu" aria-labelledby="more">
              {connection.state === 'live' && <a href={page.turnOffUrl}>{t.turnOff}</a>}
              <a href={page.deleteUrl}>{t.delete}</a>
            </nav>
          </>
        )}
      </Frame>
    ),
  }
})

function LastTest({ page: { connection }, texts }: Part) {
  const t = texts.connections.page
  if (!connection.lastTest) return <p class="lead">{t.testLead}</p>
  const { reason, outdated, mapped, arrived = {} } = connection.lastTest
  const time = shownTime(connection.lastTest.time, texts)
  if (!mapped) {
    if (outdated) return <p class="lead">{t.outdated(time)}</p>
    return (
      <Notice>
        {t.failed(time)} <bdi lang="en">{reason}</bdi>
      </Notice>
    )
  }
  return (
    <>
      {connection.tested ? <Done>{t.passed(time)}</Done> : <p class="lead">{t.outdated(time)}</p>}
      <dl class="stacked">
        <Fact name={t.mapped.id}>{mapped.id}</Fact>
        <Fact name={t.mapped.email}>
          {mapped.email ?? t.nothing}
          {mapped.email && !mapped.isEmailOnDomain && <small>{t.offDomain}</small>}
          {!mapped.email && <small>{t.noEmail}</small>}
        </Fact>
        <Fact name={t.mapped.name}>{mapped.name ?? t.nothing}</Fact>
        <Fact name={t.mapped.groups}>{mapped.groups.join(', ') || t.nothing}</Fact>
        <Fact name={t.mapped.roles}>
          {mapped.roles.length > 0 ? rolesText(mapped.roles, texts) : t.nothing}
        </Fact>
      </dl>
      <details>
        <summary>{t.arrived}</summary>
        <dl class="stacked">
          {Object.entries(arrived).map(([name, values]) => (
            <Fact key={name} name={name}>
              {values.join(', ')}
            </Fact>
          ))}
        </dl>
      </details>
    </>
  )
}

function Use({ page, texts }: Part) {
  const t = texts.connections.page
  const { state, required, tested, inConfig } = page.connection
  if (state !== 'live') {
    return (
      <>
        <p class="lead">{tested ? t.goLiveLead : texts.faults.ConnectionUntested(0)}</p>
        {tested && !inConfig && (
          <Action page={page} action="live" isMain>
            {t.goLive}
          </Action>
        )}
      </>
    )
  }
  return (
    <>
      <p class="lead">{required ? t.isRequired : t.isOptional}</p>
      <Action page={page} action={required ? 'allow' : 'require'}>
        {required ? t.stopRequiring : t.require}
      </Action>
    </>
  )
}
