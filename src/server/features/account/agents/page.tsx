import type { Texts } from '../../../platform/i18n/index.js'
import { Done, Field, Form, NextLink } from '../../../ui/fields.js'
import { shownTime } from '../../../ui/shown-time.js'
import { type FormTarget, type SettingForm, view } from '../../../ui/view.js'

export interface ShownAgent {
  readonly clientId: string
  /** The agent chose this name itself, and nobody has verified it. */
  readonly name: string | undefined
  /** The end of a registration's id, which tells agents of one name apart. */
  readonly shortId: string | undefined
  readonly documentHost: string | undefined
  readonly returnsTo: readonly string[]
  /** The names of the browsers that it was approved in. */
  readonly approvedIn: readonly string[]
  readonly apis: readonly string[]
  /** The labels of the scopes that it has. */
  readonly access: readonly string[]
  /** Both times are in ISO 8601 format. */
  readonly connectedAt: string
  readonly lastUsedAt: string | undefined
  /** Whether each of its APIs can follow revocations. */
  readonly isRevocable: boolean
  readonly isPaused: boolean
}

/** A form posts an agent's `clientId` as `agent`. */
export interface AgentList extends FormTarget {
  readonly agents: readonly ShownAgent[]
  /** How many there are, on all pages. */
  readonly count: number
}

const listed = (names: readonly string[]) => names.slice(0, 3).join(', ') + (names.length > 3 ? ', …' : '')

function Entry({ agent, form, texts }: { agent: ShownAgent; form: FormTarget; texts: Texts }) {
  const t = texts.agents
  const { name = t.unnamed, shortId, documentHost, lastUsedAt } = agent
  const facts = [
    [t.documentHost, documentHost],
    [t.returnsTo, listed(agent.returnsTo)],
    [t.approvedIn, listed(agent.approvedIn)],
    [t.apis, agent.apis.join(', ')],
    [t.access, agent.access.join(' · ')],
    [t.connected, shownTime(agent.connectedAt, texts)],
    [t.lastUsed, lastUsedAt ? shownTime(lastUsedAt, texts) : t.neverUsed],
  ]
  return (
    <li>
      <small>{[t.unverified, shortId && t.id(shortId)].filter(Boolean).join(' · ')}</small>
      <h3>
        <bdi>{name}</bdi>
      </h3>
      {agent.isPaused && <p class="lead">{t.paused}</p>}
      <dl>
        {facts.flatMap(([label, value]) =>
          value ? [<dt key={label}>{label}</dt>, <dd key={`${label} value`}>{value}</dd>] : [],
        )}
      </dl>
      <Form action={form.action} hidden={{ ...form.hidden, agent: agent.clientId }}>
        <button type="submit" class="quiet" aria-label={t.cutOffOne(name, shortId ?? documentHost ?? '')}>
          {t.cutOff}
        </button>
        <small>{agent.isRevocable ? t.takesASecond : t.waitsForExpiry}</small>
      </Form>
    </li>
  )
}

export const Agents = ({ list, texts }: { readonly list: AgentList; readonly texts: Texts }) => (
  <ul class="entries agents">
    {list.agents.map((agent) => (
      <Entry key={agent.clientId} agent={agent} form={list} texts={texts} />
    ))}
  </ul>
)

export interface CutOff {
  /** `gone` means that there was nothing left to cut off, and `ended` that no token is still valid. */
  readonly outcome: 'gone' | 'ended' | 'told' | 'waits'
  /** When the last token expires, in ISO 8601 format. */
  readonly until: string
}

interface AgentsPage extends AgentList, SettingForm {
  readonly search: string
  readonly isSearchable: boolean
  readonly done: CutOff | undefined
  /** Each is undefined if there is no such page to go to. */
  readonly firstUrl: string | undefined
  readonly nextUrl: string | undefined
}

function outcomeText({ outcome, until }: CutOff, texts: Texts): string {
  const text = texts.agents.done[outcome]
  return typeof text === 'string' ? text : text(shownTime(until, texts))
}

export const agentsPage = view('agents', (page: AgentsPage, { texts }) => {
  const { action, hidden, count, search, done, firstUrl, nextUrl } = page
  const t = texts.agents
  return {
    title: t.title,
    content: (
      <>
        {done && <Done>{outcomeText(done, texts)}</Done>}
        <p class="lead">{t.lead}</p>
        {page.isSearchable && (
          <search>
            <form method="get" action={action} class="search">
              {hidden.ui_locales && <input type="hidden" name="ui_locales" value={hidden.ui_locales} />}
              <Field name="search" label={t.search} autocomplete="off" value={search} optional />
              <button type="submit" class="quiet">
                {t.find}
              </button>
            </form>
          </search>
        )}
        <h2>{count > 0 ? (search ? t.matching : t.count)(count) : search ? t.noMatch : t.none}</h2>
        <Agents list={page} texts={texts} />
        {(firstUrl || nextUrl) && (
          <p class="links">
            {firstUrl && <a href={firstUrl}>{t.first}</a>}
            {nextUrl && <a href={nextUrl}>{t.next}</a>}
          </p>
        )}
        {count > 1 && (
          <Form action={action} hidden={{ ...hidden, all: 'yes' }}>
            <button type="submit" class="danger">
              {(search ? t.cutOffMatching : t.cutOffAll)(count)}
            </button>
          </Form>
        )}
        <NextLink url={page.backUrl} label={texts.account.back} />
      </>
    ),
  }
})
