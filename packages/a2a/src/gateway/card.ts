import { AgentCard } from '@a2a-js/sdk';
import { VERSION } from '@nexscope/system/installation';

export function cardOf(member: string, origin: string, pushNotifications: boolean): AgentCard {
  const url = `${origin}/agents/${member}`;
  const modes = ['text/plain', 'application/json', 'application/octet-stream'];
  return AgentCard.fromJSON({
    name: member,
    description: `${member}, a member of a nexscope room: a coding agent and its human.`,
    version: VERSION,
    supportedInterfaces: ['1.0', '0.3'].flatMap((protocolVersion) => [
      { url, protocolBinding: 'JSONRPC', protocolVersion },
      { url: `${url}/rest`, protocolBinding: 'HTTP+JSON', protocolVersion },
    ]),
    capabilities: { streaming: true, pushNotifications },
    securitySchemes: { bearer: { httpAuthSecurityScheme: { scheme: 'Bearer' } } },
    securityRequirements: [{ schemes: { bearer: { list: [] } } }],
    defaultInputModes: modes,
    defaultOutputModes: ['text/plain', 'application/octet-stream'],
    skills: [
      {
        id: 'ask',
        name: `Ask ${member}`,
        description: 'Takes a request about its project. A human may have to approve it first, which takes time.',
        tags: ['coding'],
      },
    ],
  });
}
