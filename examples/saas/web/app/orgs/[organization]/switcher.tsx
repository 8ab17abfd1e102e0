import Link from 'next/link'
import { can, organizationRole, type Principal } from 'postern-sdk/policy'
import { identity } from '@/auth'

interface Organizations {
  readonly items: readonly { readonly id: string; readonly name: string }[]
}

/** Switching is a plain link. If the session has no grant for that organization yet, it gets one on the way. */
export async function Switcher({ user, current }: { user: Principal; current: string }) {
  const result = await identity.get<Organizations>('/api/organizations')
  const items = result.ok ? result.body.items : []
  // With `app`, these pages link back here, and a person who is invited on them ends here too.
  const pageAt = (path: string) =>
    `${process.env.AUTHORITY}/account/organizations/${current}/${path}?app=${user.clientId}`
  return (
    <details className="switcher">
      <summary>{items.find(({ id }) => id === current)?.name ?? current}</summary>
      <nav aria-label="Organizations">
        {items.map(({ id, name }) => (
          <Link key={id} href={`/orgs/${id}`} aria-current={id === current}>
            {name}
          </Link>
        ))}
        <hr />
        {can(user, organizationRole('owner')) && (
          <>
            <a href={pageAt('members')}>Members</a>
            <a href={pageAt('invitations')}>Invitations</a>
          </>
        )}
        <a href="/auth/login?prompt=select_account">Find or create an organization</a>
      </nav>
    </details>
  )
}
