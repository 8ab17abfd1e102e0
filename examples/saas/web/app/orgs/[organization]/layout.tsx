import { PrincipalProvider } from 'postern-sdk/react'
import type { ReactNode } from 'react'
import { auth } from '@/auth'
import { Frame } from '../../frame'
import { Account } from './account'
import { Switcher } from './switcher'

interface Props {
  params: Promise<{ organization: string }>
  children: ReactNode
}

export default async function OrganizationLayout({ params, children }: Props) {
  const [user, { organization }] = [await auth.enforce(), await params]
  const menu = (
    <>
      <Switcher user={user} current={organization} />
      <Account />
    </>
  )
  return (
    <PrincipalProvider principal={user} organization={organization}>
      <Frame home={`/orgs/${organization}`} menu={menu}>
        {children}
      </Frame>
    </PrincipalProvider>
  )
}
