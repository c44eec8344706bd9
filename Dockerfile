# The bundle is the same for every platform, so it is built once, without emulation.
FROM --platform=$BUILDPLATFORM node:26-slim AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY scripts/build.mjs scripts/
COPY src src
RUN node scripts/build.mjs

# The bundle holds its dependencies, so no node_modules comes along.
FROM node:26-slim
WORKDIR /app
COPY --from=build /build/dist ./
COPY LICENSE ./
# A number, so that the kubelet can tell that it is not root.
USER 1000:1000
EXPOSE 8443
# V8's compiler needs several megabytes for a moment. With these, the C library gives them back afterwards.
ENV MALLOC_ARENA_MAX=1 MALLOC_MMAP_THRESHOLD_=32768
# A review leaves little behind, so a larger young generation and more of V8's threads would only hold memory.
# With Maglev, V8's middle compiler, reviews under load take a fifth longer.
ENTRYPOINT ["node", "--max-semi-space-size=8", "--v8-pool-size=1", "--no-parallel-scavenge", "--no-maglev", "/app/cli.mjs"]
CMD ["serve"]
