import { z } from 'zod'
import type { Visit } from '../../core/visit.ts'
import { type ApiReply, ok, route } from '../../http/api/route.ts'
import { type Feature, featuresOf } from '../../http/feature.ts'

async function describeConfig(visit: Visit): Promise<ApiReply> {
  const config: Record<string, Record<string, unknown>> = {}
  for (const feature of featuresOf(visit.app)) {
    const sections = (await feature.config?.(visit)) ?? {}
    for (const [name, section] of Object.entries(sections)) config[name] = { ...config[name], ...section }
  }
  return ok(config)
}

const configRoute = route({
  method: 'GET',
  path: 'config',
  summary: 'What this site offers',
  access: 'anyone',
  reply: { data: z.record(z.string(), z.record(z.string(), z.unknown())) },
  handle: describeConfig,
})

/** Tells a front end what the other features offer. */
export function configFeature(): Feature {
  return { routes: [configRoute] }
}
