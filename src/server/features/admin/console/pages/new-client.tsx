import type { AppKind } from './app-kinds.js'
import type { ConsolePage } from './frame.js'
import { Card, Link, Scrolling, ShownOnce } from './parts.js'
import { consolePath, entryPath } from './paths.js'
import type { Snippet } from './snippets.js'

export const appKindsPage = (kinds: Record<string, Pick<AppKind, 'title' | 'description'>>): ConsolePage => ({
  title: 'New client',
  lead: 'What kind of app is it? Every setting can be changed afterwards.',
  content: (
    <div class="tiles">
      {Object.entries(kinds).map(([kind, { title, description }]) => (
        <Link key={kind} to={consolePath('/clients/new', { kind })}>
          <strong>{title}</strong>
          <small>{description}</small>
        </Link>
      ))}
    </div>
  ),
})

export const clientReadyPage = (
  clientId: string,
  secret: string | undefined,
  snippets: readonly Snippet[],
): ConsolePage => ({
  title: `${clientId} is ready`,
  lead: secret
    ? 'Give the app its secret as CLIENT_SECRET, and paste one of these.'
    : 'Paste one of these into the app.',
  actions: (
    <Link look="button quiet" to={entryPath('clients', clientId)}>
      All its settings
    </Link>
  ),
  content: (
    <>
      {secret && <ShownOnce what="secret" secret={secret} />}
      {snippets.map(({ title, code }) => (
        <Card key={title} title={title}>
          <Scrolling label={title}>
            <pre class="snippet">{code}</pre>
          </Scrolling>
        </Card>
      ))}
    </>
  ),
})
