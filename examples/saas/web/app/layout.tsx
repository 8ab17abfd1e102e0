import Link from 'next/link'
import { PrincipalProvider } from 'postern-sdk/react'
import type { ReactNode } from 'react'
import { auth } from '@/auth'
import { Account } from './account'
import './styles.css'

export const metadata = { title: 'Ledger', icons: 'data:,' }

export default async function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body>
        <PrincipalProvider principal={await auth.principal()}>
          <header>
            <Link href="/" className="brand">
              Ledger
            </Link>
            <Account />
          </header>
          <main>{children}</main>
        </PrincipalProvider>
      </body>
    </html>
  )
}
