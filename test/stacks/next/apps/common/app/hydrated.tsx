'use client'
import { useEffect } from 'react'

/** Until this has run, links and forms work as they do without scripts. */
export function Hydrated() {
  useEffect(() => document.body.setAttribute('data-hydrated', ''), [])
  return null
}
