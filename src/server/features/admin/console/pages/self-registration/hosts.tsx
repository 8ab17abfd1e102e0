import type { BlockedHost } from '../../../operations/self-registration/hosts.js'
import { type ConsolePage, useFrame } from '../frame.js'
import { Link, List, When } from '../parts.js'
import { consolePath, selfRegisteredPath } from '../paths.js'

/** What the admin typed, and why it names neither a host nor a client. */
interface Refused {
  readonly id: string
  readonly problem: string
}

/** The form only leads to the page that asks first. */
function BlockForm({ refused }: { readonly refused: Refused | undefined }) {
  const { root, mayOpen } = useFrame()
  const path = consolePath('/self-registered/block')
  if (!mayOpen(path)) return null
  return (
    <div>
      {refused && (
        <p class="banner bad" role="alert">
          {refused.problem}
        </p>
      )}
      <form class="filters" method="get" action={root + path}>
        <label>
          <span>A host, or the URL of one metadata document</span>
          <input
            type="text"
            name="id"
            value={refused?.id}
            required
            autocomplete="off"
            autocapitalize="none"
            spellcheck={false}
          />
        </label>
        <button type="submit" class="quiet">
          Block…
        </button>
      </form>
    </div>
  )
}

export const blockedHostsPage = (hosts: readonly BlockedHost[], refused?: Refused): ConsolePage => ({
  title: 'Blocked hosts',
  lead: 'No self-registered client may have its document or a redirect URI on these hosts, or on their subdomains. Your own clients are not affected.',
  content: (
    <>
      <BlockForm refused={refused} />
      <List
        label="Blocked hosts"
        listed={{ items: hosts }}
        empty="No host is blocked."
        columns={{
          Host: ({ host }) => <Link to={consolePath('/self-registered', { search: host })}>{host}</Link>,
          Blocked: ({ blockedAt }) => <When at={blockedAt} />,
          Action: ({ host }) => <Link to={selfRegisteredPath(host, 'unblock')}>Unblock</Link>,
        }}
      />
    </>
  ),
})
