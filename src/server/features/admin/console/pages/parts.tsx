import { type ComponentChildren, Fragment } from 'preact'
import type { Page } from '../../operations/paging.js'
import { useSurroundings } from './frame.js'

export interface WithChildren {
  readonly children?: ComponentChildren
}

type Look = 'button' | 'button quiet' | 'button risky'

/** `to` is a place below `/admin`. */
export const Link = ({
  to,
  look,
  children,
}: WithChildren & { readonly to: string; readonly look?: Look }) => (
  <a class={look} href={useSurroundings().root + to}>
    {children}
  </a>
)

export type Tone = 'good' | 'warn' | 'bad' | 'plain'

export const Badge = ({ tone = 'plain', children }: WithChildren & { readonly tone?: Tone }) => (
  <span class={`badge ${tone}`}>{children}</span>
)

export const Nothing = ({ children = 'None' }: WithChildren) => <span class="soft">{children}</span>

/** Names such as scopes and roles. Past `most` they are only counted. */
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

/** In UTC, like the log: without a script the reader's zone is unknown. */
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

/** Labels with their values. One whose value is undefined is left out. */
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

/** What may be wider than the window scrolls by itself, and so must be reachable by keyboard (WCAG 2.1.1). */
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
  const { here } = useSurroundings()
  const [path = '', ...query] = here.split('?')
  return { path, query: new URLSearchParams(query.join('?')) }
}

/** Keeps the page's filters. */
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
  /** Those of them that are days. */
  readonly dates?: readonly string[]
}

/** Inputs that narrow a list. They come back filled in from the address. */
export function Filters({ by, dates = [], children }: FiltersProps) {
  const { path, query } = useQuery()
  return (
    <search>
      <form class="filters" method="get" action={useSurroundings().root + path}>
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

/** A secret, for the one time that it is shown. One click selects all of it. */
export const ShownOnce = ({ what, secret }: { readonly what: string; readonly secret: string }) => (
  <div class="banner warn">
    <p>
      <strong>Copy the {what} now.</strong> It cannot be shown again.
    </p>
    <code class="secret">{secret}</code>
  </div>
)
