import { type ComponentChildren, Fragment } from 'preact'
import type { Page } from '../../operations/paging.js'
import { useFrame } from './frame.js'
import { entryPath, selfRegisteredPath } from './paths.js'

export interface WithChildren {
  readonly children?: ComponentChildren
}

type Look = 'button' | 'button quiet' | 'button risky'

/** `to` is a path below `/admin`. If the viewer may not open it, a button is left out, and a link is plain text. */
export function Link({ to, look, children }: WithChildren & { readonly to: string; readonly look?: Look }) {
  const { root, mayOpen } = useFrame()
  if (!mayOpen(to)) return look ? null : <span>{children}</span>
  return (
    <a class={look} href={root + to}>
      {children}
    </a>
  )
}

export type Tone = 'good' | 'warn' | 'bad' | 'plain'

export const Badge = ({ tone = 'plain', children }: WithChildren & { readonly tone?: Tone }) => (
  <span class={`badge ${tone}`}>{children}</span>
)

export const Nothing = ({ children = 'None' }: WithChildren) => <span class="soft">{children}</span>

/** Shows names such as scopes and roles. Those after the first `most` are only counted. */
export function Tags({
  names,
  most = names.length,
}: {
  readonly names: readonly string[]
  readonly most?: number
}) {
  if (names.length === 0) return <Nothing />
  return (
    <span class="tags">
      {names.slice(0, most).map((name) => (
        <code key={name}>{name}</code>
      ))}
      {names.length > most && <Nothing>+{names.length - most}</Nothing>}
    </span>
  )
}

/** Shows a time in UTC, as the log does. Without a script, the reader's time zone is unknown. */
export function When({ at }: { readonly at: Date | number | string | null | undefined }) {
  if (at === null || at === undefined) return <Nothing>Never</Nothing>
  const instant = new Date(at).toISOString()
  return (
    <time dateTime={instant} title={instant}>
      {instant.slice(0, 16).replace('T', ' ')} UTC
    </time>
  )
}

interface CardProps extends WithChildren {
  readonly title: string
  readonly actions?: ComponentChildren
}

export const Card = ({ title, actions, children }: CardProps) => (
  <section class="card">
    <div class="card-top">
      <h2>{title}</h2>
      {actions && <div class="actions">{actions}</div>}
    </div>
    {children}
  </section>
)

/** Lists labels with their values, and skips a label whose value is undefined. */
export const Facts = ({ of }: { readonly of: Readonly<Record<string, ComponentChildren>> }) => (
  <dl>
    {Object.entries(of).map(
      ([label, value]) =>
        value !== undefined && (
          <Fragment key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </Fragment>
        ),
    )}
  </dl>
)

/** Lets wide content scroll on its own. Such a region must be reachable by keyboard (WCAG 2.1.1). */
export const Scrolling = ({ label, children }: WithChildren & { readonly label: string }) => (
  // biome-ignore lint/a11y/noNoninteractiveTabindex: see above
  <section class="scrolling" aria-label={label} tabIndex={0}>
    {children}
  </section>
)

interface TableProps<Row> {
  readonly label: string
  readonly rows: readonly Row[]
  readonly columns: Readonly<Record<string, (row: Row) => ComponentChildren>>
  readonly empty: string
}

/** On a narrow screen each row becomes a block, whose cells are labelled by `data-label`. */
export function Table<Row>({ label, rows, columns, empty }: TableProps<Row>) {
  if (rows.length === 0) return <p class="empty">{empty}</p>
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {Object.entries(columns).map(([heading, cell]) => (
              <td key={heading} data-label={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}

function useQuery() {
  const { here } = useFrame()
  const [path = '', ...query] = here.split('?')
  return { path, query: new URLSearchParams(query.join('?')) }
}

/** Links to the first and the next page, keeping the filters. */
function Pager({ next }: { readonly next: string | undefined }) {
  const { path, query } = useQuery()
  const isFirst = !query.get('cursor')
  if (isFirst && !next) return null

  const kept = [...query].filter(([name]) => name !== 'cursor' && name !== 'done')
  return (
    <nav class="pager" aria-label="Pages">
      {!isFirst && (
        <Link look="button quiet" to={`${path}?${new URLSearchParams(kept)}`}>
          First page
        </Link>
      )}
      {next && (
        <Link look="button quiet" to={`${path}?${new URLSearchParams([...kept, ['cursor', next]])}`}>
          Next page
        </Link>
      )}
    </nav>
  )
}

interface FiltersProps extends WithChildren {
  /** The label of each parameter. */
  readonly by: Readonly<Record<string, string>>
  /** The parameters that are dates. */
  readonly dates?: readonly string[]
  /** The parameters that say which list this is, and so are sent again unchanged. */
  readonly kept?: readonly string[]
}

/** The inputs that filter a list. They are filled in from the URL's query. */
export function Filters({ by, dates = [], kept = [], children }: FiltersProps) {
  const { path, query } = useQuery()
  return (
    <search>
      <form class="filters" method="get" action={useFrame().root + path}>
        {kept.map((name) => (
          <input key={name} type="hidden" name={name} value={query.get(name) ?? ''} />
        ))}
        {children}
        {Object.entries(by).map(([name, label]) => (
          <label key={name}>
            <span>{label}</span>
            <input
              {...(dates.includes(name) ? { type: 'date' } : { type: 'search' })}
              name={name}
              value={query.get(name) ?? ''}
            />
          </label>
        ))}
        <button type="submit" class="quiet">
          Search
        </button>
      </form>
    </search>
  )
}

export const List = <Row,>({
  listed,
  ...table
}: Omit<TableProps<Row>, 'rows'> & { readonly listed: Page<Row> }) => (
  <>
    <div class="card">
      <Table {...table} rows={listed.items} />
    </div>
    <Pager next={listed.nextCursor} />
  </>
)

/** Shows a new secret, this one time only. One click selects all of it. */
export const ShownOnce = ({ what, secret }: { readonly what: string; readonly secret: string }) => (
  <div class="banner warn">
    <p>
      <strong>Copy the {what} now.</strong> It cannot be shown again.
    </p>
    <code class="secret">{secret}</code>
  </div>
)

/** A self-registered client has a page of its own, and is marked, so that nobody takes it for an admin's. */
export const ClientLink = ({
  id,
  isSelfRegistered,
}: {
  readonly id: string
  readonly isSelfRegistered: boolean | undefined
}) =>
  isSelfRegistered ? (
    <>
      <Link to={selfRegisteredPath(id)}>{id}</Link> <Badge tone="warn">Self-registered</Badge>
    </>
  ) : (
    <Link to={entryPath('clients', id)}>{id}</Link>
  )
