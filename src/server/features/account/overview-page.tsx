import type { Texts } from '../../platform/i18n/index.js'
import { Done, Form, filled, NextLink } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import { type AgentList, Agents } from './agents/page.js'

export type Setting = keyof Texts['account']['links']

interface App {
  readonly clientId: string
  readonly name: string
  /** The labels of the scopes that the app has. */
  readonly access: readonly string[]
}

interface Overview extends FormTarget {
  readonly name: string | undefined
  /** The app that the user was going to, if a browser cannot be sent there. */
  readonly appToOpen: string | undefined
  readonly username: string
  readonly email: string | undefined
  readonly emailConfirmed: boolean
  readonly roles: readonly string[]
  readonly done: keyof Texts['account']['done'] | undefined
  readonly settings: readonly { readonly name: Setting; readonly url: string }[]
  readonly consoleUrl: string | undefined
  /** This is set if the session came from an organization's connection, and so shows and changes little. */
  readonly ownSignInUrl: string | undefined
  readonly apps: readonly App[]
  /** The newest agents. `url` leads to all of them. */
  readonly agents: (AgentList & { readonly url: string }) | undefined
  readonly signOutAction: string
}

export const accountPage = view('account', (overview: Overview, { texts }) => {
  const { username, email, emailConfirmed, roles, done, settings, consoleUrl, hidden, signOutAction } =
    overview
  const t = texts.account
  // The page must not say that no app has access, right above some that have.
  const hasOnlyAgents = overview.apps.length === 0 && Boolean(overview.agents?.count)
  return {
    title: t.title,
    content: (
      <>
        {done && <Done>{t.done[done]}</Done>}
        {overview.appToOpen && <Done>{filled(t.openApp, { app: overview.appToOpen })}</Done>}
        <dl>
          {overview.name && (
            <>
              <dt>{t.name}</dt>
              <dd>{overview.name}</dd>
            </>
          )}
          <dt>{t.username}</dt>
          <dd>{username}</dd>
          <dt>{t.email}</dt>
          <dd>
            {email ?? t.none}
            {email && !emailConfirmed && <small>{t.unconfirmed}</small>}
          </dd>
          <dt>{t.roles}</dt>
          <dd>{roles.join(', ') || t.none}</dd>
        </dl>
        <Form action={signOutAction} hidden={hidden}>
          <button type="submit" class="quiet">
            {t.signOut}
          </button>
        </Form>
        <h2 id="settings">{t.settings}</h2>
        <nav class="menu" aria-labelledby="settings">
          {consoleUrl && <a href={consoleUrl}>{t.console}</a>}
          {settings.map(({ name, url }) => (
            <a key={name} href={url}>
              {t.links[name]}
            </a>
          ))}
        </nav>
        {overview.ownSignInUrl ? (
          <>
            <p class="lead">{texts.connections.signIn.confined}</p>
            <NextLink url={overview.ownSignInUrl} label={texts.connections.signIn.otherWay} />
          </>
        ) : (
          !hasOnlyAgents && <Apps {...overview} t={t.apps} />
        )}
        {overview.agents && <NewestAgents list={overview.agents} texts={texts} />}
      </>
    ),
  }
})

const Apps = ({ apps, action, hidden, t }: Overview & { readonly t: Texts['account']['apps'] }) => (
  <>
    <h2>{t.title}</h2>
    {apps.length === 0 && <p class="lead">{t.none}</p>}
    <ul class="apps">
      {apps.map(({ clientId, name, access }) => (
        <li key={clientId}>
          <span>
            {name}
            <small>{access.join(' · ')}</small>
          </span>
          <Form action={action} hidden={{ ...hidden, withdraw: clientId }}>
            <button type="submit" class="quiet" aria-label={t.withdrawFrom(name)}>
              {t.withdraw}
            </button>
          </Form>
        </li>
      ))}
    </ul>
  </>
)

const NewestAgents = ({ list, texts }: { list: NonNullable<Overview['agents']>; texts: Texts }) => (
  <>
    <h2>{texts.agents.title}</h2>
    <p class="lead">{list.count === 0 ? texts.agents.none : texts.agents.lead}</p>
    <Agents list={list} texts={texts} />
    {list.count > 1 && <NextLink url={list.url} label={texts.agents.showAll(list.count)} />}
  </>
)
