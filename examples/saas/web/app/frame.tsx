import Link from 'next/link'
import type { ReactNode } from 'react'

export function Frame({
  home = '/',
  menu,
  children,
}: {
  home?: string
  menu?: ReactNode
  children: ReactNode
}) {
  return (
    <>
      <header>
        <Link href={home} className="brand">
          Ledger
        </Link>
        {menu}
      </header>
      <main>{children}</main>
    </>
  )
}
