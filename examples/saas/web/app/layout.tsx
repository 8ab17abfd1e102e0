import type { ReactNode } from 'react'
import './styles.css'

export const metadata = { title: 'Ledger', icons: 'data:,' }

/** Next keeps this layout when a link leads to another organization, so it shows nothing about the user. */
export default function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body>{children}</body>
    </html>
  )
}
