import { mostCounted, type Named, type Removal, type Use } from '../../operations/uses.js'
import { Badge, Card, Link, Nothing } from './parts.js'
import { consolePath, entryPath, userPath } from './paths.js'

function pathOf(kind: Use['kind'], { id }: Named): string | undefined {
  if (kind === 'config') return undefined
  if (kind === 'users') return userPath(id)
  if (kind === 'apiKeys') return consolePath('/api-keys', { search: id })
  return kind === 'invitations' ? consolePath('/invitations', { search: id }) : entryPath(kind, id)
}

const shownCount = (count: number) =>
  count > mostCounted ? `over ${mostCounted.toLocaleString('en')}` : count.toLocaleString('en')

const UseRow = ({ kind, title, effect, count, named }: Use) => (
  <li>
    <div>
      <strong>{title}</strong> <Badge>{shownCount(count)}</Badge>
      <small>{effect}</small>
      <p class="names">
        {named.map((item) => {
          const path = pathOf(kind, item)
          return path ? (
            <Link key={item.id} to={path}>
              {item.name}
            </Link>
          ) : (
            <code key={item.id}>{item.name}</code>
          )
        })}
        {count > named.length && <Nothing>and more</Nothing>}
      </p>
    </div>
  </li>
)

/** Lists what uses a definition that is about to be deleted. */
export const usesCard = ({ obstacle, uses }: Removal) => (
  <>
    {obstacle && <p class="banner bad">{obstacle}</p>}
    <Card title="What uses it">
      {uses.length === 0 ? (
        <p class="empty">Nothing was found on this server.</p>
      ) : (
        <ul class="rows">
          {uses.map((use) => (
            <UseRow key={use.title} {...use} />
          ))}
        </ul>
      )}
    </Card>
  </>
)
