case: case.yaml
vary: {tank.volume: [100 m3, 0 m3, 200 m3]}
