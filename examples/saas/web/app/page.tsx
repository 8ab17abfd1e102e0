import Link from 'next/link'
import { redirect } from 'next/navigation'
import { PrincipalProvider } from 'postern-sdk/react'
import { auth } from '@/auth'
import { Frame } from './frame'

export default async function Home() {
  const visitor = await auth.principal()
  // The identity server takes a user's only organization, or asks which. The sign-in then ends at /orgs/<id>.
  if (visitor.kind !== 'anonymous') redirect('/auth/login')
  // After a sign-out, the provider tells the app's other tabs.
  return (
    <PrincipalProvider principal={visitor}>
      <Frame>
        <section>
          <h1>Projects and their invoices</h1>
          <p className="note">
            Your company's people see its projects, and approve invoices up to their own limit.
          </p>
          <p className="choices">
            <Link href="/auth/login" className="button">
              Sign in
            </Link>
            <Link href="/auth/login?prompt=create">Register your company</Link>
          </p>
        </section>
      </Frame>
    </PrincipalProvider>
  )
}
