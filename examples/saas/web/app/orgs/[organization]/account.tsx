'use client'
import { createProject } from '@shared/policies'
import Link from 'next/link'
import { useCan, usePrincipal } from 'postern-sdk/react'

export function Account() {
  const { status, principal } = usePrincipal()
  const mayCreate = useCan(createProject)
  if (status !== 'signed-in') return null
  return (
    <form method="post" action="/auth/logout" className="row">
      {mayCreate && <Link href={`/orgs/${principal.organization?.id}/projects/new`}>New project</Link>}
      <span>{principal.name}</span>
      <button type="submit" className="quiet">
        Sign out
      </button>
    </form>
  )
}
